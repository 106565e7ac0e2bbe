plugins: [own.py]
model: noisy_orders
m: 12
n: 6
length: 4
balanced: [true, false]
p: 0.9
objective: 1
k: 1
rules: [borda, tilted]
iterations: 60
