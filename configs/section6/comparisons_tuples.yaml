title: Scored tuples under noisy comparisons
model: noisy_comparisons
m: [5, 10, 15]
n: [10, 51]
p: [0.52, 0.55, 0.6]
objective: 3
rules: [scored_tuples, optimal, minimum_feedback, unweighted_outdegree, maximin]
estimator: posterior
