title: Figure 1 with shorter ballots
model: [noisy_orders, plackett_luce, thurstone]
m: 10
n: 10
p: 0.55
top: [3, 6, 10]
objective: 1
k: 3
rules: [k_approval, borda, copeland]
iterations: 100000
tables:
  - {name: eterna_small_rule, x: model, where: {top: 3, rule: borda}, diff: true, bold: true}
  - name: eterna_small_length
    x: model
    lines: top
    where: {top: [3, 6, 10], rule: borda}
    versus: 3
    bold: true
