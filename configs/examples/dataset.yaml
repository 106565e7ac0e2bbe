title: Rules on a file of votes
model: dataset
votes: designs.csv
truth: [Dune, Ash, Fern, Birch, Elm, Cove]
n: [1, 2, 3, 5, 8, 15]
objective: 1
k: 2
rules: [borda, optimal, kemeny, plurality]
