model: own_generator
m: 6
n: 7
p: 0.6
objective: 1
k: 1
rules: [plurality, borda]
iterations: 400
