# How far simpler rules are from the estimated optimum as m grows, on bundles.
title: The top 3 from bundles of six
model: partial_orders
n: 5m
length: 6
p: 0.8
m: [10, 20, 40, 60]
objective: [2, 3]
k: 3
rules: [optimal_mh, borda, scored_tuples, kemeny, bradley_terry, win_rate]
iterations: 200
figures:
  - {name: bundles, x: m}
tables:
  - {name: bundles, x: m}
