model: noisy_orders
m: 7
n: [10, 30]
p: 0.7
objective: 1
estimator: posterior
rules: [optimal, borda, plurality]
iterations: 60
