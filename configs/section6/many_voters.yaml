title: The setting of Figure 2
model: noisy_orders
m: 20
n: 100
p: 0.505
objective: 1
rules: [borda, optimal, kemeny, k_approval, plurality, maximin, copeland]
estimator: posterior
