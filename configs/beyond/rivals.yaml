title: Borda against stronger rivals, under other noise and with spammers
model: [noisy_orders, plackett_luce, thurstone]
m: 10
n: 10
p: [0.51, 0.53, 0.55, 0.6]
spammers: [0, 0.3]
objective: 1
k: [1, 3]
rules: [borda, kemeny, copeland, schulze, ranked_pairs, instant_runoff]
figures:
  - {name: rivals, x: p, where: {k: 1}, diff: true}
tables:
  - {name: rivals, x: p, versus: best, bold: true}
