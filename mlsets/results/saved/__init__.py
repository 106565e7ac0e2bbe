"""Reading and writing the results CSV, and protecting it from being overwritten."""
