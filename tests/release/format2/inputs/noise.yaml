model: [noisy_orders, plackett_luce, thurstone]
m: 6
n: 7
p: 0.58
length: [4, 6]
spammers: [0, 0.3]
top: [2, 4]
objective: 1
k: 2
rules: [borda, optimal, bradley_terry]
iterations: 20
