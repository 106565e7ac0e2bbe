"""The sizes that mlsets accepts."""

MAX_M = 100_000
# For all that reads the matrix of wins, which has m by m entries.
MAX_MATRIX_M = 2_000
MAX_N = 10_000_000
# Tables of 2^m entries take up to 200 MB a worker at this m.
MAX_TABLE_M = 22
# Kemeny rankings are counted in floating point, and 170! is the last that fits.
MAX_KEMENY_M = 170
# A full ranking by a classic rule takes up to m^4 / 4 steps, which is a second or two at this m.
MAX_CLASSIC_M = 300
# The default chain of optimal_mh moves each alternative this many times.
MH_SWEEPS = 200
# The most steps times m of one chain, as a trial cannot be interrupted.
MAX_MH_WORK = 1_000_000_000
