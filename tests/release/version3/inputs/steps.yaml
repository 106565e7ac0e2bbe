# What numpy.arange(0.55, 0.75, 0.05) gives.
model: noisy_orders
m: 5
n: 6
p: [0.55, 0.6000000000000001, 0.6500000000000001, 0.7000000000000002]
objective: 1
k: 1
rules: [borda, plurality]
iterations: 40
