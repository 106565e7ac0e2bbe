"""Parallel execution of batches of trials, on threads, on processes or on a Dask cluster."""
