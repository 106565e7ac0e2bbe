title: How many voters do I need?
model: noisy_orders
m: 10
n: [2, 5, 10, 20, 50, 100, 200]
p: [0.52, 0.55]
objective: 1
k: 3
rules: [optimal, borda, k_approval, plurality]
