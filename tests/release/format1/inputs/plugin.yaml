model: blocks
m: 5
n: 6
p: 0.6
objective: 1
rules: [borda, bradley_terry, top_heavy]
iterations: 150
