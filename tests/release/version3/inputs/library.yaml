model: noisy_orders
m: 5
n: 6
p: 0.6
top: [2, 5]
objective: 3
k: [1, 3]
rules: [borda, pref_voting.beat_path, pref_voting.instant_runoff_tb, pref_voting.plurality]
iterations: 40
