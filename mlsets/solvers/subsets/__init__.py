"""Tables over all subsets of the alternatives: the exact posterior, and what is best under it."""
