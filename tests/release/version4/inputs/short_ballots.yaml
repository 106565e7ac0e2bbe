model: noisy_orders
m: 5
n: 7
p: 0.6
top: 2
objective: 2
k: [1, 2]
rules: [borda, instant_runoff, coombs, bucklin]
iterations: 60
