model: dataset
votes: [pets.csv, teas.txt]
truth: {pets.csv: [Ant, Bee, Cat], teas.txt: as_listed}
n: 3
replace: [true, false]
objective: [1, 3]
k: [1, m]
rules: [borda, kemeny]
iterations: 60
