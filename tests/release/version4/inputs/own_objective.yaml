model: noisy_orders
m: 6
n: 5
p: 0.6
objective: closeness
power: [1, 2.5]
only_clear: [false, true]
points: harmonic
k: 3
rules: [borda, positional]
iterations: 60
