title: Rankings with missing alternatives
plugins: [gaps.py]
model: with_gaps
m: 10
n: 10
p: 0.6
missing: [0, 0.2, 0.4, 0.6]
objective: 1
k: 1
rules: [borda, win_rate, kemeny]
iterations: 2000
