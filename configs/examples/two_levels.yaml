# How large must the gap between the top k and the rest be, if only some pairs are compared?
#   mlsets run configs/examples/two_levels.yaml --load-plugins
#   mlsets plot configs/examples/two_levels.yaml
title: Finding the 10 strong alternatives among 50
plugins: two_levels.py
model: two_levels
m: 50
n: 5
observed: [0.2, 0.5]
gap: 0..3 step 0.25
objective: 2
k: m/5
rules: [win_rate, borda, rank_centrality]
iterations: 500
figures:
  - name: two_levels
    x: gap
    label: {gap: Gap in strength, observed: Fraction of pairs compared}
