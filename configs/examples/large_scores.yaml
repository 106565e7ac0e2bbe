title: A thousand alternatives
model: noisy_orders
m: 1000
n: 100
p: 0.5005
objective: 1
k: [1, 2, 5, 10, 20, 50, 100]
rules: [borda, copeland, maximin, k_approval, plurality]
iterations: 500
