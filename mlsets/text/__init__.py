"""Parsing and formatting of text: numbers, names, CSV, Markdown, LaTeX and error messages."""
