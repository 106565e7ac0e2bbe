"""This package is step 1 of reading: it converts each file format to a grid of text cells."""
