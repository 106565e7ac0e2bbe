"""What `ask` forecasts and says, and the names that it takes."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cases import PAIRS
from helpers import written

import mlsets
from mlsets.selection import comparison_planning, comparison_sheet

pytestmark = pytest.mark.usefixtures("fewer_draws")


BATCH = mlsets.Batch(
    pairs=[("a", "b")] * 2,
    selected=["a"],
    probability=0.001,
    expected=0.5,
    expected_4n=0.999,
    too_close=[],
    probability_one_more=0.75,
    objective=1,
    seed=1,
    alternatives=3,
    votes=0,
    notes=[],
    warnings=[],
)


def test_what_ask_says():
    assert str(BATCH).splitlines() == [
        "With 0 votes on 3 alternatives, any pick is a guess.",
        "Probability that it includes the best:",
        "  <0.01 now",
        "  0.50 expected after 2 more comparisons",
        "  >0.99 expected after 8 more",
    ]
    close = replace(BATCH, votes=4, flags="--header 1", too_close=["a", "b"])
    assert str(close).startswith("Read with: --header 1\nWith 4 votes on 3 alternatives, the pick")
    assert str(close).endswith("With -k 2, the probability that it includes the best is 0.75 now.")
    assert str(replace(close, objective=3)).endswith("that it is the top 2 is 0.75 now.")
    assert str(replace(close, probability_one_more=None)).endswith("to separate at that cost.")


@pytest.mark.parametrize(("objective", "unordered"), [(1, 1), (2, 2), (3, 2)])
def test_a_pick_of_one_more_is_in_any_order(objective, unordered):
    votes = [*PAIRS, ("d", "a"), ("b", "d"), ("d", "c")]
    batch = mlsets.ask(votes, 1, 2, objective=objective)
    assert batch.probability_one_more == mlsets.select(votes, 2, objective=unordered).probability


def test_the_order_of_all_is_worth_asking_about_unless_there_is_only_one():
    assert mlsets.ask(PAIRS, 3, 2, objective=3).probability_one_more is None
    with pytest.raises(mlsets.InputError, match="nothing to ask"):
        mlsets.ask(None, 1, 2, names=["a"], objective=3)


@pytest.mark.parametrize("kind", [list, np.array])
def test_names_label_the_rows_of_a_matrix(kind):
    batch = mlsets.ask(kind([[0, 1], [7, 0]]), 1, 1, layout="wins", names=["x", "y"])
    assert (batch.selected, batch.alternatives) == (["y"], 2)


def test_names_add_to_a_matrix_in_a_file():
    Path("names.txt").write_text('"x, ""y"""\n"a" or "b"\n')
    batch = mlsets.ask(written(",a,b", ["a,0,1", "b,7,0"]), 1, 9, layout="wins", names=["c"])
    assert batch.alternatives == 3
    assert comparison_sheet.read_alternative_names(Path("names.txt")) == ['x, "y"', '"a" or "b"']


def test_a_forecast_never_falls(monkeypatch):
    misses = iter([np.tile([0, 1], (count, 1)) for count in (1900, 2000)])
    monkeypatch.setattr(
        comparison_planning.ComparisonPlanner,
        "_simulate_mistakes_of_failed_picks",
        lambda *_: next(misses),
    )
    batch = mlsets.ask(PAIRS, 1, 2)
    assert batch.probability == batch.expected == batch.expected_4n > 0.5


def test_two_are_too_close_if_they_cause_a_quarter_of_the_misses_and_have_votes():
    misses = np.array([[1, 0], [0, 1], *([0, a] for a in range(2, 9))])
    assert comparison_planning._most_often_confused_pair(misses[:8], np.ones(9)) == [0, 1]
    assert comparison_planning._most_often_confused_pair(misses, np.ones(9)) == []
    assert comparison_planning._most_often_confused_pair(misses[:8], np.arange(9)) == []
