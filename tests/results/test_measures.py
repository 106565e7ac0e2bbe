"""Error, loss and an objective's own units, against what single trials give."""

import csv
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import SMALL

import mlsets
from mlsets.results.views.accuracy_and_loss_metrics import PerformanceMetric

PAIR = SMALL | {"m": 7, "rules": ["borda", "plurality"], "k": [2, 5], "iterations": 300}


def places_of(pick, truth):
    return [truth.tolist().index(a) for a in pick]


def wrong_pairs(pick, truth):
    places = places_of(pick, truth)
    outside = set(range(len(truth))) - set(places)
    within = sum(a > b for a, b in combinations(places, 2))
    return within + sum(a > b for a in places for b in outside)


@mlsets.objective(best=lambda m, k: k * m - k * (k - 1) / 2, worst=-3, unit="points")
def utility(pick, truth, votes):
    return sum(len(truth) - place for place in places_of(pick, truth))


LOSSES = {
    1: lambda pick, truth: truth[0] not in pick,
    "best_rank": lambda pick, truth: min(places_of(pick, truth)),
    "recall": lambda pick, truth: len(set(truth[: len(pick)]) - set(pick)),
    "kendall": wrong_pairs,
    "utility": lambda pick, truth: sum(places_of(pick, truth)) - sum(range(len(pick))),
}


def in_table(results, **arguments):
    """By rule and k."""
    text = mlsets.table(results, format="csv", digits=8, **arguments)
    return np.array([line[1::3] for line in list(csv.reader(text.splitlines()))[1:]], float)


def counted(config, measure):
    trials = list(mlsets.trials(config, plugins=[utility]))
    return np.array(
        [
            [np.mean([measure(t.picks[rule][k], t.truth) for t in trials]) for k in config["k"]]
            for rule in config["rules"]
        ]
    )


@pytest.mark.parametrize("objective", LOSSES)
def test_a_loss_is_what_the_trials_give_when_counted_directly(objective):
    config = PAIR | {"objective": objective}
    mlsets.run(config, plugins=[utility], out=".", jobs=1)
    direct = counted(config, LOSSES[objective])
    assert direct.max() > 0.1
    assert in_table("experiment.csv", y="loss") == pytest.approx(direct, abs=1e-7)
    differences = in_table("experiment.csv", y="loss", diff=True)
    assert differences == pytest.approx(direct - direct[0], abs=1e-7)


def test_a_value_is_the_mean_of_what_the_objective_returned():
    config = PAIR | {"objective": "utility"}
    rows = mlsets.run(config, plugins=[utility], jobs=1)
    direct = counted(config, lambda pick, truth: utility(pick, truth, None))
    assert in_table(pd.DataFrame(rows), y="value") == pytest.approx(direct, abs=1e-7)
    assert "Mean value (points), with" in mlsets.table(rows, y="value")
    with pytest.raises(mlsets.InputError, match="goes below 0"):
        mlsets.plot(rows, y="value", log=True)


def test_an_error_has_the_interval_of_the_accuracy_turned_round():
    base, row = mlsets.run(PAIR | {"k": 2}, jobs=1)
    error = PerformanceMetric("error")
    assert error.estimate_from_row(row) == (1 - row.accuracy, 1 - row.ci_high, 1 - row.ci_low)
    lead = -100 * np.array([row.diff, row.diff_high, row.diff_low])
    assert error.difference_from_baseline(row) == pytest.approx(lead)
    share = error.percent_change(row, error.difference_from_baseline(row), base)
    assert share.value == pytest.approx(100 * ((1 - row.accuracy) / (1 - base.accuracy) - 1))
    assert 0 < share.low < share.value < share.high


def test_a_plugin_with_the_name_of_a_built_in_objective_does_not_get_its_units():
    @mlsets.objective
    def recall(pick, truth, votes):
        return 0.25

    rows = mlsets.run(PAIR | {"objective": "recall"}, plugins=[recall], iterations=5, jobs=1)
    assert set(in_table(rows, y="loss").ravel()) == {0.75}


@pytest.mark.parametrize(
    ("scale", "message"),
    [
        ({"best": 0}, "has 0 as both its best and its worst"),
        ({"best": 0, "worst": lambda m, k: m - k - 2}, "both .* at m = 7 and k = 5"),
        ({"worst": lambda m: m}, "failed at m = 7 and k = 2: TypeError"),
        ({"worst": "m"}, "needs a finite number as its worst"),
        ({"worst": float("inf")}, "needs a finite number as its worst"),
        ({"unit": 3}, "needs a text"),
    ],
)
def test_a_bad_scale_is_refused_before_any_trial(scale, message):
    plugin = mlsets.objective(utility.function, **scale)
    with pytest.raises(mlsets.InputError, match=message):
        mlsets.trials(PAIR | {"objective": "utility"}, plugins=[plugin])


def test_a_value_off_the_scale_is_refused_and_a_changed_scale_is_not_resumed():
    def run(best, **options):
        plugin = mlsets.objective(utility.function, best=best)
        return mlsets.run(PAIR | {"objective": "utility"}, plugins=[plugin], jobs=1, **options)

    with pytest.raises(mlsets.InputError, match="must return a value from 0 to 4, or None"):
        run(4)
    run(40, out=".")
    run(40, out=".", resume=True)
    with pytest.raises(mlsets.InputError, match="the best in the objective utility has changed"):
        run(50, out=".", resume=True)


def test_results_that_lost_half_their_scale_are_refused():
    mlsets.run(PAIR | {"objective": "utility"}, plugins=[utility], out=".", iterations=5, jobs=1)
    path = Path("experiment.csv")
    path.write_text(path.read_text().replace("objective_worst", "note"))
    with pytest.raises(mlsets.InputError, match="one is missing"):
        mlsets.read_results(path)


def test_a_scale_with_a_sign_between_its_thousands_is_read_rightly():
    plugin = mlsets.objective(utility.function, best=2000)
    config = PAIR | {"objective": "utility"}
    rows = mlsets.run(config, plugins=[plugin], out=".", iterations=5, jobs=1)
    path = Path("experiment.csv")
    path.write_text(path.read_text().replace(",2000.0,", ',"2,000",'))
    assert "2,000" in path.read_text()
    assert mlsets.read_results(path) == rows
