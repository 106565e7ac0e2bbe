"""Where batches of trials run: threads, processes or a cluster."""
