model: noisy_orders
m: 4
n: 5
p: 0.6
objective: 3
k: [1, 3]
rules: [borda, pref_voting.bucklin_for_truncated_linear_orders]
iterations: 40
