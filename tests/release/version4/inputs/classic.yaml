model: noisy_orders
m: 5
n: 6
p: 0.6
objective: 3
k: [1, 3]
rules: [schulze, ranked_pairs, baldwin, nanson, instant_runoff, coombs, bucklin, plurality_runoff]
iterations: 60
