"""The numerical algorithms, which take and return arrays. Numba compiles their loops."""
