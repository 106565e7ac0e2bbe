# The same trials as Figure 6, each scored by the posterior probability that the pick is right.
title: Figure 6, with the posterior estimator
model: noisy_orders
m: 10
n: 10
p: 0.55
objective: 3
rules: [optimal, borda, kemeny, k_approval, plurality, maximin, copeland, scored_tuples]
estimator: posterior
iterations: 10000
seed: 1
figures:
  - {name: fig6_posterior, diff: true, log: true}
