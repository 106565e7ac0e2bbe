# Each voter sees only 4 of the 12 alternatives.
title: Partial orders
model: partial_orders
length: 4
m: 12
n: 40
p: 0.65
objective: 1
rules: [optimal, extended_scoring, kemeny, copeland, maximin]
