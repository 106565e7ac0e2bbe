model: partial_orders
m: [40, 2400]
n: m
p: 1
length: 3
balanced: [true, false]
objective: recall
k: m/4
rules: [borda, win_rate]
iterations: 60
