# Sweeps m, n and p. The grid includes the setting of Figure 6.
title: Scored tuples under noisy orders
model: noisy_orders
m: [5, 10, 15]
n: [10, 51]
p: [0.52, 0.55, 0.6]
objective: 3
rules: [scored_tuples, optimal, kemeny, k_approval, plurality, maximin, copeland]
estimator: posterior
