model: noisy_orders
m: 6
n: 5
phi: [0.5, 0.8]
objective: [3, kendall]
k: [2, 6]
rules: [borda, optimal, kemeny]
estimator: posterior
iterations: 60
