# Based on Caragiannis, Krimpas and Voudouris, AAMAS 2015.
title: Each student ranks a bundle of papers
model: partial_orders
m: [100, 1000, 10000]
n: m
p: 1
length: [2, 3, 4, 6, 8, 12]
balanced: [true, false]
objective: kendall
k: m
rules: [borda, win_rate]
iterations: 500
figures:
  - name: peer_grading
    x: length
    lines: balanced
    where: {m: 1000}
    y: error
    log: true
    label: &words
      length: Papers in a bundle
      error: Share of pairs in the wrong order
      balanced:true: Balanced bundles
      balanced:false: Random bundles
tables:
  - {name: peer_grading, x: m, where: {length: 6}, digits: 4, label: *words}
