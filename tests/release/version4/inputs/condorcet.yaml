model: noisy_orders
m: 5
n: 7
phi: [0.7, 1]
objective: condorcet_winner
k: [1, 2]
rules: [borda, plurality_runoff, instant_runoff, coombs, bucklin]
iterations: 60
