"""The first step: from a file or an object, whatever its format, to a grid of cells."""
