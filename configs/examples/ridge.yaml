title: Three ridge penalties and two rivals
plugins: [ridge.py]
model: plackett_luce
m: 20
n: [20, 40, 80, 160]
p: 0.6
length: 2
objective: recall
k: 5
rules:
  - borda
  - win_rate
  - ridge: {lam: [0.01, 0.3, 10]}
iterations: 4000
figures:
  - {name: ridge, x: n, xscale: log, diff: true, label: {n: Random pairs compared}}
