# Sweeps m, n and p. The grid includes the settings of Figures 1, 3 and 5.
title: Borda under noisy orders
model: noisy_orders
m: [5, 10, 15]
n: [10, 51]
p: [0.52, 0.55, 0.6]
objective: [1, 2]
rules: [borda, optimal, kemeny, k_approval, plurality, maximin, copeland]
estimator: posterior
