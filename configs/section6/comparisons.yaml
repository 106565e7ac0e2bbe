# Sweeps m, n, p and the objective. The grid includes the setting of Figure 4.
title: Weighted outdegree under noisy comparisons
model: noisy_comparisons
m: [5, 10, 15]
n: [10, 51]
p: [0.52, 0.55, 0.6]
objective: [1, 2]
rules: [weighted_outdegree, optimal, minimum_feedback, unweighted_outdegree, maximin]
estimator: posterior
