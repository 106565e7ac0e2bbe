model: noisy_orders
m: 5
n: 6
p: 0.6
objective: 1
k: [1, 2]
rules: [borda, pref_voting.beat_path, pref_voting.instant_runoff_tb]
iterations: 20
