model: noisy_orders
m: 6
n: 5
norm_phi: 0.6
objective: [best_rank, recall, kendall]
k: [1, 3]
rules: [optimal, borda, plurality]
iterations: 60
