"""Seeded tables of votes: awkward names, in any layout and container, with the ballots they hold.

`tests/release/corpus.json` records what the releases made of the first of them, so a seed must
keep its table. Add new kinds of table to the readers' own tests.
"""

import csv
import hashlib
import json
import random
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import openpyxl
import pandas

NAMES = [
    ["Ant", "Bee", "Cat", "Dog", "Eel"],
    ["Ant", "Bee", "Cat", "Dog", "Eel"],
    ["Doe, Jo", 'The "Fig"', "Bée", "O'Hare", "Eel 2"],
    ["16:9", "4:3", "1:1", "21:9", "3:2"],
    ["9-10", "10-11", "11-12", "12-1", "1-2"],
    ["10%", "25%", "50%", "75%", "90%"],
    ["No. 2", "No. 5", "No. 9", "No. 1", "No. 7"],
    ["Remote", ">10 km", "Hybrid", "<5 km", "Office"],
    ["llama:7", "llama:13", "gpt-4", "Snorkel [v1.9]", "phi/3"],
    ["Same Day", "Even Stevens", "Tie Fighter", "Draw Four", "Left Bank"],
    ["Expert", "Member", "Novice", "Guest", "Product"],
    ["101", "205", "317", "42", "1200"],
    ["1", "2", "3", "4", "5"],
    ["A", "B", "C", "D", "E"],
    ["3.1", "3.10", "3.9", "2.7", "3.11"],
]
SIDES = [("left", "right"), ("model_a", "model_b"), ("Home", "Away"), ("film", "rival")]
PLACES = ["Rank {}", "choice_{}", "{}", "Pick [{}th choice]", "slot {}"]


@dataclass
class Case:
    """A header and rows; `stated` has the flags that say all there is to say about them."""

    ballots: list
    header: list
    rows: list
    columns: list
    stated: dict
    needs_header: bool = False
    vote_per_row: bool = True
    given: dict = field(default_factory=dict)
    votes: object = None

    @property
    def truth(self):
        return Counter(
            frozenset((name, sum(map(len, b[:i]))) for i, group in enumerate(b) for name in group)
            for b in self.ballots
        )

    def insert(self, position, title, cells):
        self.header.insert(position, title)
        for row, cell in zip(self.rows, cells, strict=True):
            row.insert(position, cell)
        self.columns = [i + (i >= position) for i in self.columns]


def rankings(rng, names, ties):
    """Each as groups of tied names. The first has them all."""
    full, ballots = rng.random() < 0.5, []
    for i in range(rng.choice([3, 5, 8, 20])):
        order = rng.sample(names, len(names) if full or not i else rng.randint(2, len(names)))
        ballots.append([[order[0]]])
        for name in order[1:]:
            if i and ties and rng.random() < 0.15:
                ballots[-1][-1].append(name)
            else:
                ballots[-1].append([name])
    return ballots


def ranks_of(ballot):
    return {name: i for i, group in enumerate(ballot, 1) for name in group}


def pairs(rng, names):
    a, b = rng.choice(SIDES)
    titles, verdicts, first, second, tie = rng.choice(
        [
            (["winner"], "names", None, None, ["tie"]),
            (["result"], f"{a},{b},draw", [a], [b], ["draw"]),
            (["choice"], "1,0,0.5", [1], [0], [0.5]),
            (["FT"], "names", ["20-1"], ["0-30"], ["7-7"]),
            ([f"{a} score", f"{b} score"], "scores", [10, 9], [0, 1], [2, 2]),
            ([f"{a}_wins", f"{b}_wins", "tie"], "wins", [1, 0, 0], [0, 1, 0], [0, 0, 1]),
        ]
    )
    ballots, rows = [], []
    for _ in range(rng.choice([3, 8, 30])):
        x, y = rng.sample(names, 2)
        outcome = rng.choice([0, 0, 0, 1, 1, 1, 2])
        ballots.append([[[x], [y]], [[y], [x]], [[x, y]]][outcome])
        rows.append([x, y, *[first or [x], second or [y], tie][outcome]])
    stated = {"layout": "pairs", "verdicts": verdicts}
    return Case(ballots, [a, b, *titles], rows, list(range(2 + len(titles))), stated)


def winners(rng, names):
    rows = [rng.sample(names, 2) for _ in range(rng.choice([3, 8, 30]))]
    header = rng.choice([["winner", "loser"], ["Chosen", "Rejected"], ["this", "that"]])
    return Case([[[x], [y]] for x, y in rows], header, rows, [0, 1], {"layout": "pairs"})


def wins(rng, names):
    matrix = [[0 if x == y else rng.randint(1, 9) for y in names] for x in names]
    ballots = [
        [[x], [y]]
        for x, row in zip(names, matrix, strict=True)
        for y, count in zip(names, row, strict=True)
        for _ in range(count)
    ]
    rows = [[x, *row] for x, row in zip(names, matrix, strict=True)]
    header, columns = [rng.choice(["", "team"]), *names], list(range(len(names) + 1))
    return Case(ballots, header, rows, columns, {"layout": "wins"}, True, False)


def orders(rng, names):
    ballots, m, place = rankings(rng, names, ties=False), len(names), rng.choice(PLACES)
    rows = [[*ranks_of(ballot), *[None] * (m - len(ballot))] for ballot in ballots]
    header = [place.format(i + 1) for i in range(m)]
    return Case(ballots, header, rows, list(range(m)), {"layout": "orders"})


def lists(rng, names):
    signs = ["[", ";"] if any(">" in name for name in names) else ["[", ";", ">"]
    sign = rng.choice(signs)
    ballots = rankings(rng, names, ties=sign != ";")
    write = {
        "[": json.dumps,
        ";": lambda ballot: ";".join(ranks_of(ballot)),
        ">": lambda ballot: " > ".join(map(" = ".join, ballot)),
    }[sign]
    header = [rng.choice(["ranking", "Your picks"])]
    return Case(ballots, header, [[write(b)] for b in ballots], [0], {"layout": "lists"})


NUMBERS = {"ranks": int, "ratings": lambda rank: 10.5 - rank, "costs": lambda rank: 30 * rank - 45}


def wide(rng, names):
    ballots, layout = rankings(rng, names, ties=True), rng.choice(["ranks", *NUMBERS])
    rows = [
        [NUMBERS[layout](ranks[name]) if name in ranks else None for name in names]
        for ranks in map(ranks_of, ballots)
    ]
    return Case(ballots, list(names), rows, list(range(len(names))), {"layout": layout}, True)


def turned(rng, names):
    case = wide(rng, names)
    header = [rng.choice(["", "model", "Dish"]), *(f"task {i}" for i in range(len(case.rows)))]
    rows = list(map(list, zip(names, *case.rows, strict=True)))
    stated = case.stated | {"transpose": True}
    return Case(case.ballots, header, rows, list(range(len(header))), stated, False, False)


def long(rng, names):
    ballots, kind = rankings(rng, names, ties=True), rng.choice(list(NUMBERS))
    voter = rng.choice(["v{}", "{}"])
    rows = [
        [voter.format(i + 1), name, NUMBERS[kind](rank)]
        for i, ballot in enumerate(ballots)
        for name, rank in ranks_of(ballot).items()
    ]
    header = [
        rng.choice(["voter", "dataset", "Circuit"]),
        rng.choice(["item", "model", "Dish"]),
        {"ranks": "rank", "ratings": "score", "costs": "seconds"}[kind],
    ]
    return Case(ballots, header, rows, [0, 1, 2], {"layout": f"long_{kind}"}, False, False)


def add_columns(rng, case):
    """Counts, voters, ids and remarks; rows to leave out; and a word for no vote."""
    size = len(case.rows)
    if case.vote_per_row and rng.random() < 0.25:
        counts = [rng.randint(1, 40) for _ in range(size)]
        case.ballots = [b for b, n in zip(case.ballots, counts, strict=True) for _ in range(n)]
        case.insert(rng.choice([0, len(case.header)]), rng.choice(["count", "cast"]), counts)
    if case.vote_per_row and rng.random() < 0.25:
        case.insert(0, "judge", [f"j{rng.randint(1, 3)}" for _ in range(size)])
    if "transpose" not in case.stated and rng.random() < 0.3:
        case.insert(0, rng.choice(["id", "Timestamp", "row"]), range(1, size + 1))
    if rng.random() < 0.2:
        remarks = [rng.choice(["fine", "so, so", None]) for _ in range(size)]
        case.insert(len(case.header), "notes", ["fine", *remarks[1:]])
    if rng.random() < 0.08:
        case.insert(len(case.header), "valid", ["yes"] * size)
        case.rows.insert(rng.randint(0, size), [*case.rows[0][:-1], "no"])
        case.stated["where"] = f"{len(case.header)}=yes"
    if rng.random() < 0.08:
        case.rows = [["DNF" if cell is None else cell for cell in row] for row in case.rows]
        case.stated["blank"] = "DNF"


def delimited(name, delimiter):
    def write(rows):
        with open(name, "w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
        return name

    return write


def xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("v.xlsx")
    return "v.xlsx"


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def frame(rows):
    texts = [[None if cell is None else str(cell) for cell in row] for row in rows[1:]]
    return pandas.DataFrame(texts, columns=rows[0], dtype=object)


SHEETS = [*[delimited("v.csv", ",")] * 6, delimited("v.tsv", "\t"), delimited("v.csv", ";"), xlsx]
RECORDS = [
    lambda rows: written("v.json", json.dumps(rows)),
    lambda rows: written("v.json", json.dumps(records(rows))),
    lambda rows: written("v.jsonl", "\n".join(map(json.dumps, records(rows)))),
    lambda rows: frame(rows).to_parquet("v.parquet") or "v.parquet",
    frame,
]


def draw(seed):
    """A case, with its file written into the current folder."""
    rng = random.Random(seed)
    names = rng.choice(NAMES)[: rng.randint(3, 5)]
    layouts = [pairs, pairs, winners, wins, orders, orders, lists, wide, wide, turned, long]
    case = rng.choice(layouts)(rng, names)
    add_columns(rng, case)
    write = rng.choice(SHEETS + RECORDS)
    in_sheet = write in SHEETS
    headed = case.needs_header or not in_sheet or rng.random() < 0.75
    above = []
    if in_sheet and headed and rng.random() < 0.2:
        above = rng.choice([[["Our poll"]], [["Our poll"], ["Exported", "1 May"], []]])
    if in_sheet and rng.random() < 0.07:
        case.insert(0, "", [None] * len(case.rows))
        if "where" in case.stated:
            case.stated["where"] = f"{len(case.header)}=yes"
    case.votes = write([*above, case.header, *case.rows] if headed else case.rows)

    case.stated |= {"columns": [i + 1 for i in case.columns], "header": headed * (len(above) + 1)}
    for title in {"count", "cast"} & set(case.header):
        case.stated["counts"] = case.header.index(title) + 1
    # What a user of a release might have typed.
    flags = rng.choice([[], [], ["layout"], ["columns"], ["layout", "columns"]])
    flags += ["transpose", "counts"] if flags else []
    case.given = {flag: case.stated[flag] for flag in flags if flag in case.stated}
    return case


def as_counter(ballots):
    """The ballots that were read, in the form of `Case.truth`."""
    found = Counter()
    for i, count in enumerate(ballots.counts.tolist()):
        entries = range(ballots.starts[i], ballots.starts[i + 1])
        ballot = ((ballots.names[ballots.members[e]], int(ballots.ahead[e])) for e in entries)
        found[frozenset(ballot)] += count
    return found


def fingerprint(ballots):
    """The order of names and ballots too, as seeded answers and saved runs rest on it."""
    arrays = (ballots.starts, ballots.members, ballots.ahead, ballots.counts)
    text = json.dumps([ballots.names, *(array.tolist() for array in arrays)])
    return hashlib.sha256(text.encode()).hexdigest()[:8]
