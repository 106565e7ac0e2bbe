# Based on Mao, Procaccia and Chen, AAAI 2013, who collected these votes: PrefLib's data sets
# 00024 (Dots) and 00025 (Puzzle). To fetch them, run this in the folder of this file:
#
#   from=https://raw.githubusercontent.com/PrefLib/PrefLib-Data/main/datasets
#   curl -f --create-dirs --output-dir preflib \
#     -O "$from/00024%20-%20dots/00024-0000000[1-4].soc" \
#     -O "$from/00025%20-%20puzzle/00025-0000000[1-4].soc"
title: Ten people rank four pictures
model: dataset
votes: # Each task's files are listed from easiest to hardest.
  - preflib/00024-00000004.soc
  - preflib/00024-00000003.soc
  - preflib/00024-00000002.soc
  - preflib/00024-00000001.soc
  - preflib/00025-00000002.soc
  - preflib/00025-00000003.soc
  - preflib/00025-00000004.soc
  - preflib/00025-00000001.soc
truth: as_listed
n: 10
replace: false
objective: [1, kendall]
k: [1, m]
rules: [borda, kemeny, maximin, plurality]
iterations: 100000
figures:
  - name: human_voters
    x: dataset
    where: {objective: kendall, k: m}
    y: loss
    diff: true
    label: &words
      dataset: Task
      dataset:00024-00000004.soc: Dots 9 apart
      dataset:00024-00000003.soc: Dots 7 apart
      dataset:00024-00000002.soc: Dots 5 apart
      dataset:00024-00000001.soc: Dots 3 apart
      dataset:00025-00000002.soc: Puzzle of 5 moves
      dataset:00025-00000003.soc: Puzzle of 7 moves
      dataset:00025-00000004.soc: Puzzle of 9 moves
      dataset:00025-00000001.soc: Puzzle of 11 moves
      replace:false: drawn without replacement
tables:
  - {name: human_voters, x: rule, lines: dataset, where: {objective: 1, k: 1}, y: error, digits: 3, label: *words}
