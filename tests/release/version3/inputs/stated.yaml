model: dataset
votes: clips.csv
truth: [Ant, Bee, Cat]
layout: pairs
columns: clip,rival,liked
verdicts: 1,0,0.5
where: year=2030
blank: BYE
voter: judge
header: 2
delimiter: ";"
n: 5
objective: 1
rules: [borda, bradley_terry]
iterations: 40
