model: dataset
votes: pairs.csv
truth: [Ant, Bee, Cat, Dog]
n: 9
objective: 2
rules: [borda, optimal, kemeny]
iterations: 150
