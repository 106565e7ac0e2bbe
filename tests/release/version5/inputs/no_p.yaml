plugins: [own.py]
model: league
m: 6
n: 3
edge: [0.05, 0.2]
objective: [1, 2]
k: [1, 2]
rules: [borda, win_rate, rank_centrality]
iterations: 60
