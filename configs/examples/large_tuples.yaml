title: Scored tuples and Kemeny among a hundred alternatives
model: noisy_orders
m: 100
n: 100
p: 0.52
objective: 3
k: 1..5
rules: [scored_tuples, kemeny, borda]
