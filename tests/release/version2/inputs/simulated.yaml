model: noisy_comparisons
m: 5
n: 3
p: 0.7
objective: [1, 2]
k: [1, 2]
rules: [bradley_terry, extended_scoring]
iterations: 40
