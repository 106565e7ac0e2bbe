# How far simpler rules are from the estimated optimum as m grows, on rankings.
title: The top 3 from five full rankings
model: noisy_orders
n: 5
p: 0.62
m: [10, 20, 40, 60]
objective: [2, 3]
k: 3
# Bradley-Terry is left out. If every pair has the same number of votes, it picks as Borda does.
rules: [optimal_mh, borda, scored_tuples, kemeny]
iterations: 2000
figures:
  - {name: rankings, x: m, diff: true}
tables:
  - {name: rankings, x: m, diff: true}
