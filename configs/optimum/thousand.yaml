# The same question for up to a thousand alternatives, which is too many for Kemeny.
title: The top tenth from bundles of six
model: partial_orders
m: [30, 100, 300, 1000]
n: 2m
length: 6
p: 0.8
objective: recall
k: m/10
rules: [optimal_mh, borda, bradley_terry, win_rate]
iterations: 40
figures:
  - {name: thousand, x: m, xscale: log}
tables:
  - {name: thousand, x: m}
