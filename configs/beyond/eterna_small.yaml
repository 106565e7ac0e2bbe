title: Figure 1 with shorter ballots
model: [noisy_orders, plackett_luce, thurstone]
m: 10
n: 10
p: 0.55
top: [3, 6, 10]
objective: 1
k: 3
rules: [k_approval, borda, copeland]
iterations: 100000
