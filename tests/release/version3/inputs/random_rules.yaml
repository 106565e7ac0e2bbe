model: noisy_orders
m: 4
n: 5
p: 0.6
objective: 1
k: 1
rules: [pref_voting.mlrcb, pref_voting.mlradius, pref_voting.bracket_voting, pref_voting.dodgson]
iterations: 40
