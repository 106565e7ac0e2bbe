model: swaps
swaps: [1, 6]
share: 0.5
end: [upper, lower]
m: 6
n: 3
p: 0.6
objective: 2
k: 2
rules: [borda, second_choices]
iterations: 20
