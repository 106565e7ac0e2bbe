"""The glue to Numba: how kernels are compiled and cached."""
