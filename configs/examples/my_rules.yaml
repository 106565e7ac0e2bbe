# Run with --plugin and the path of my_rules.py.
title: A rule and a model of your own
model: plackett_luce
m: 10
n: 10
p: 0.55
objective: 1
rules: [borda, harmonic, plurality]
