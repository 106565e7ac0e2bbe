"""Kernels for the classic voting rules. Each kernel elects one winner in every trial of a batch."""
