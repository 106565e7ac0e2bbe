plugins: [own.py]
model: noisy_orders
m: [8, 12]
n: [3, m]
norm_phi: 0.8
objective: worst_pick
k: m/4
rules: [borda, positional]
power: [0.5, 2]
iterations: 60
figures:
  - {name: worst, format: svg, x: n, lines: m, y: loss, where: {power: 2}}
tables:
  - {name: worst, format: latex, x: m, y: value, digits: 1, math: true, label: {m: $m$}}
