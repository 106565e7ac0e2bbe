# The optimum assumes the paper's noise with a known p. This run shows what is left of its advantage
# if p is wrong, or if the voters follow the Plackett-Luce model instead.
title: The top 3 of 40 from 200 bundles of six
model: [partial_orders, plackett_luce]
m: 40
n: 200
length: 6
p: [0.52, 0.55, 0.6, 0.7, 0.8]
objective: 2
k: 3
rules:
  - optimal_mh
  - optimal_mh: {p: [0.6, 0.9]}
  - borda
  - bradley_terry
iterations: 200
figures:
  - name: wrong_model
    x: p
    label: &words
      optimal_mh: Estimated optimum, given p
      optimal_mh(p=0.6): Assuming p = 0.6
      optimal_mh(p=0.9): Assuming p = 0.9
tables:
  - {name: wrong_model, x: p, diff: true, label: *words}
