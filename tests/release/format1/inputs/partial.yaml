model: partial_orders
length: 3
m: 13
n: 30
p: 0.7
objective: [1, 2, 3]
k: [1, 2, 5]
rules: [optimal, extended_scoring, minimum_feedback, scored_tuples]
iterations: 150
