model: noisy_orders
m: 5000
n: 1
phi: 0.002
objective: kendall
k: m
rules: [borda]
iterations: 60
