# Table 1 of Merrill, American Journal of Political Science 28, 1984.
title: How often a rule elects the Condorcet winner
model: noisy_orders
m: [3, 4, 5, 7, 10]
n: 25
p: 0.5 # All rankings are equally likely.
objective: condorcet_winner
k: 1
rules: [borda, plurality, plurality_runoff, instant_runoff, coombs]
iterations: 100000
figures:
  - {name: merrill, reference: merrill_1984.csv}
tables:
  - {name: merrill, reference: merrill_1984.csv, digits: 3}
