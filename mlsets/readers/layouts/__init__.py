"""The second step: the ways in which a grid can hold votes. Each has a module, with

NAMES                           its names for --layout
readings(table)                 the readings that fit, the likeliest first
extract(grid, reading, cells)   the votes of the reading's columns, as `Found`
"""

from mlsets.readers.layouts import lists, long, orders, pairs, ranks, wins

# Where two are plain, the earlier wins.
MODULES = (wins, pairs, long, orders, ranks, lists)
BY_NAME = {name: module for module in MODULES for name in module.NAMES}
