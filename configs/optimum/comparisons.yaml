# How far simpler rules are from the estimated optimum as m grows, on comparisons.
title: The top 3 when each pair is compared three times
model: noisy_comparisons
n: 3
p: 0.8
m: [10, 20, 40, 60]
objective: [2, 3]
k: 3
rules: [optimal_mh, borda, scored_tuples, kemeny, bradley_terry]
iterations: 200
figures:
  - {name: comparisons, x: m}
tables:
  - {name: comparisons, x: m}
