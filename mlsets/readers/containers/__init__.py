"""This package converts file formats, such as JSON, Parquet and Excel, to rows of text cells.

That is the first step of reading votes. Later steps detect the table's layout and parse its cells.
"""
