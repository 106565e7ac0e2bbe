model: dataset
votes: pets.csv
truth: [Ant, Bee, Cat]
n: 3
objective: 1
k: 1
rules: [borda, plurality]
iterations: 60
