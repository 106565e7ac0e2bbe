"""Define the largest problem sizes that mlsets accepts."""

MAX_M = 100_000
# The limit on m for every rule, model and objective that needs the m-by-m wins matrix.
MAX_M_FOR_WINS_MATRIX = 2_000
MAX_N = 10_000_000
# Exact algorithms keep a table with one entry per subset, which takes 200 MB a worker at this m.
MAX_M_FOR_SUBSET_DP = 22
# Optimal Kemeny rankings are counted in floating point, and 171! would overflow a double.
MAX_M_FOR_KEMENY = 170
# A full ranking by a classic rule takes up to m^4 / 4 steps, which is a second or two at this m.
MAX_M_FOR_SINGLE_WINNER_RULES = 300
# By default, the Markov chain of `optimal_mh` moves each alternative this many times.
DEFAULT_MCMC_STEPS_PER_ALTERNATIVE = 200
# The limit on steps * m for one Markov chain, because Ctrl-C cannot interrupt a running trial.
MAX_MCMC_STEPS_TIMES_M = 1_000_000_000
