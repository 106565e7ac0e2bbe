title: "=A finished run; 100%"
model: mallows
m: 5
n: [4, 7]
p: 0.6
objective: [1, 2, 3]
k: [1, 3]
rules: [optimal, borda, scored_tuples, kemeny, copeland, maximin, plurality, k_approval]
baseline: borda
estimator: posterior
iterations: 150
seed: 11
