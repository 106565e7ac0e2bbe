"""Bayesian fitting of Bradley-Terry strengths, and the picks and plans that are based on the fit.

This is NumPy matrix algebra. Only the module `warm_start`, used in experiments, is compiled.
"""
