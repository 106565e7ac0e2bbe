# Compares the paper's estimate of the optimum with the exact optimum.
title: Metropolis-Hastings against the exact optimum
model: noisy_orders
m: 10
n: 10
p: 0.55
objective: 1
rules: [optimal, optimal_mh, borda]
mh_steps: 2000
estimator: posterior
