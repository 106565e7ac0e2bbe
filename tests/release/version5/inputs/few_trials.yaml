model: noisy_orders
m: 60
n: 5
p: 0.55
objective: kendall
k: m
rules: [borda, copeland, rank_centrality]
iterations: 20
