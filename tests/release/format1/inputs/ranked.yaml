model: dataset
votes: ranks.csv
truth: as_listed
layout: ranks
columns: 2-5
unranked: last
encoding: utf-8
n: 3
objective: 3
rules: [borda, optimal]
iterations: 150
