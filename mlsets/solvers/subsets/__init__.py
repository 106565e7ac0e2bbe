"""Dynamic programming over all subsets of the alternatives, for exact posteriors and optimal picks.

A table has an entry for each subset, indexed by bit mask. The modules share this notation:

    A               the set of all m alternatives
    gamma           (1 - p) / p
    against[a, b]   max(margin[b, a], 0), the cost of putting a before b
    c(a, T)         the sum of against[a, b] over b in T
    cost of an order    the sum of against[a, b] over its pairs with a before b
    Z(S)            the partition function: the sum of gamma^cost over all orders of S
    K(S)            the minimum cost of an order of S
    cut(S)          the cost of putting all of S before all of A - S

The posterior probability that an order of A is the true order is gamma^cost / Z(A).
"""
