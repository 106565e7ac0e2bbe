model: noisy_comparisons
m: [6, 24]
n: [3, 500]
p: 0.56
objective: 1
k: [1, 4]
rules: [weighted_outdegree, optimal_mh, scored_tuples]
mh_steps: 120
iterations: 150
