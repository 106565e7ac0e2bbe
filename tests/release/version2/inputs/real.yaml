model: dataset
votes: tasks.csv
layout: ratings
transpose: true
columns: 1-4
exclude: [Dog]
truth: [Ant, Cat, Bee]
n: 3
objective: 1
rules: [bradley_terry, borda]
iterations: 40
