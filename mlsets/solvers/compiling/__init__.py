"""The interface to Numba, which compiles the kernels and caches their machine code."""
