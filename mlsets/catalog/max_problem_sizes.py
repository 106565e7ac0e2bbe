"""Define the largest problem sizes that mlsets accepts."""

MAX_M = 100_000
# The limit on m for every rule, model and objective that needs the m-by-m wins matrix.
MAX_M_FOR_WINS_MATRIX = 2_000
MAX_N = 10_000_000
# The exact solvers keep a table over all 2^m subsets of alternatives: 200 MB per worker at m = 22.
MAX_M_FOR_SUBSET_DP = 22
# Optimal Kemeny rankings are counted in floating point, and 171! would overflow a double.
MAX_M_FOR_KEMENY = 170
# Rules such as Schulze rank the alternatives by electing one winner at a time. That takes up to
# m^4 / 4 steps, which is a second or two at m = 300.
MAX_M_FOR_SINGLE_WINNER_RULES = 300
# By default, the Markov chain of the rule `optimal_mh` runs for this number times m steps.
DEFAULT_MCMC_STEPS_PER_ALTERNATIVE = 200
# The limit on a Markov chain's number of steps times m. It keeps each trial short, because Ctrl-C
# cannot interrupt a running trial.
MAX_MCMC_STEPS_TIMES_M = 1_000_000_000
