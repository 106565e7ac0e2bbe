"""Data frames and other Python objects, and the files that pandas makes of them."""

from collections import Counter

import pandas
import polars
import pytest
from containers import NET, ORDERS, RANKS, frame, read, written
from helpers import net_wins

import mlsets


@pytest.mark.parametrize("library", [pandas, polars])
def test_a_frame_keeps_its_header_its_counts_and_its_gaps(library):
    pairs = library.DataFrame({"loser": ["Bee", "Cat"], "winner": ["Ant", "Ant"], "count": [2, 2]})
    assert net_wins(read(pairs)) == NET
    padded = library.DataFrame({"1st": [7, 8, 7], "2nd": [8, 7, 9], "3rd": [9, None, None]})
    assert net_wins(read(padded)) == {"7": 2, "8": 1, "9": -3}


def test_other_python_objects():
    wins = pandas.DataFrame([[0, 2, 2], [0, 0, 0], [0, 0, 0]], list(NET), list(NET))
    for votes, options in [
        (wins, {}),
        (wins, {"layout": "wins"}),
        (pandas.DataFrame([*ORDERS, ["Ant", None, None]]), {}),
        (Counter(map(tuple, ORDERS)), {}),
        ([*ORDERS, ["Ant", None, float("nan")], ["skipped", "skipped", "Bee"]], {}),
    ]:
        assert net_wins(read(votes, **options)) == NET
    assert mlsets.select(wins, 1, layout="wins", names="xyz").selected == ["x"]
    assert len(mlsets.select(frame(RANKS), 1, names=[*NET, "Dog"]).alternatives) == 4


RATINGS = pandas.DataFrame({"Ant": [9, 1, 8], "Bee": [5, 9, 4], "Cat": [5, 9, 4]})
FRAMES = {
    "pairs": (
        frame([["winner", "loser"], ["Bee", "Ant"], *[["Ant", "Bee"], ["Ant", "Cat"]] * 2]),
        {},
    ),
    "ranks": (frame([RANKS[0], [3, 2, 1], *RANKS[1:]]), {}),
    "lists": (pandas.DataFrame({"ranking": [["Bee"], *ORDERS]}), {}),
    "ratings": (RATINGS.iloc[[1, 0, 2]].reset_index(drop=True), {"layout": "ratings"}),
}


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table"])
@pytest.mark.parametrize("kind", FRAMES)
def test_what_pandas_writes_after_a_filter(kind, orient):
    table, options = FRAMES[kind]
    table = table.iloc[1:].iloc[::-1]
    for name in (written("v.json", table.to_json(orient=orient)), written("v.csv", table.to_csv())):
        assert net_wins(read(name, **options)) == NET


def test_frames_that_were_lists_of_rankings_still_are():
    dated = pandas.DataFrame([["Ant", "Bee"], ["Ant", "Cat"]] * 2, columns=["p", "q"])
    dated.index = pandas.date_range("2030-01-01", periods=4, name="day")
    assert net_wins(read(dated, layout="pairs")) == net_wins(read(dated)) == NET
    numbered = pandas.DataFrame([[0, 1, 2], [2, 0, 1], [0, 1, 2]], columns=["top", "mid", "low"])
    assert net_wins(read(numbered)) == {"0": 4, "1": -2, "2": -2}
    assert "layout='orders'" in read(numbered + 1).warnings[0]
    assert net_wins(read(numbered + 1, layout="orders")) == {"1": 4, "2": -2, "3": -2}
    placed = (numbered + 1).set_axis(["best", "next", "worst"], axis=1)
    assert net_wins(read(placed)) == {"1": 4, "2": -2, "3": -2}
    with pytest.raises(mlsets.InputError, match="--layout ratings"):
        read(RATINGS)
