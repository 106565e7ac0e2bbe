title: A hundred players choose eight of a hundred designs
model: [noisy_orders, plackett_luce, thurstone]
m: 100
n: 100
p: 0.502
top: [8, 16, 32, 64, 100]
objective: 1
k: 8
rules: [k_approval, borda, copeland]
figures:
  - {name: eterna, x: top, xscale: log, diff: true}
tables:
  - {name: eterna_rule, x: model, where: {top: 8, rule: borda}, diff: true, bold: true}
  - name: eterna_length
    x: model
    lines: top
    where: {top: [8, 16, 100], rule: borda}
    versus: 8
    bold: true
