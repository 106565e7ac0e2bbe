"""Which rows a figure or table shows, and in what words."""
