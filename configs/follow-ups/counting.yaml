# Based on Shah and Wainwright, JMLR 2018. On pairs, Plackett-Luce is the Bradley-Terry model.
title: The top quarter, from random pairs
model: plackett_luce
m: [20, 40, 80, 160, 320]
n: 20m
p: 0.51
length: 2
objective: recall
k: m/4
rules: [borda, win_rate, rank_centrality, bradley_terry]
iterations: 500
figures:
  - {name: counting, x: m, xscale: log, y: error, diff: true, label: {error: Share missed}}
tables:
  - {name: counting, x: m, y: loss, digits: 2}
