"""The spread that `select` reports, and its objective `recall`."""

import json
from itertools import combinations

import numpy as np
import pytest
from conftest import ROOT, cli

import mlsets
from mlsets.catalog import objective_named
from mlsets.inference.strength_spread import estimate_spread
from mlsets.solvers.bradley_terry import strengths
from mlsets.solvers.bradley_terry.picks_from_draws import highest_expected_score_picks

DESIGNS = ROOT / "configs/examples/designs.csv"


@pytest.mark.parametrize(
    ("m", "n", "spread"), [(3, 2, 1), (10, 3, 0.3), (30, 1, 2), (300, 1, 0.65)]
)
def test_the_interpolated_spread_against_a_fine_grid(m, n, spread):
    wins = mlsets.sample("bradley_terry", m=m, n=n, spread=spread, seed=1).wins.astype(float)
    estimate = estimate_spread(strengths.fit(wins))
    ends = max(0.08, estimate.low**3 / estimate.high**2), min(8, estimate.high**3 / estimate.low**2)
    edges = np.geomspace(*ends, 61)
    pairs, x, log_evidences = strengths.ComparedPairs(wins), np.zeros(m), []
    for each in np.sqrt(edges[1:] * edges[:-1]):
        x, _, log_evidence = strengths._posterior_mode_and_log_evidence(pairs, each, x)
        log_evidences.append(log_evidence)
    cumulative = np.append(0, np.exp(np.array(log_evidences) - max(log_evidences)).cumsum())
    exact = np.interp([0.5, 0.1, 0.9], cumulative / cumulative[-1], edges)
    assert estimate == pytest.approx(exact, rel=0.01)


@pytest.mark.slow
@pytest.mark.usefixtures("fewer_draws")
@pytest.mark.parametrize(
    "setting",
    [{"model": "bradley_terry", "n": 2}, {"model": "plackett_luce", "n": 40, "length": 5}],
    ids=str,
)
def test_the_interval_covers_the_spread_about_four_times_in_five(setting):
    found = [
        mlsets.select(mlsets.sample(**setting, m=20, spread=0.8, seed=seed), 1)
        for seed in range(150)
    ]
    coverage = np.mean([each.spread_low < 0.8 < each.spread_high for each in found])
    assert coverage == pytest.approx(0.8, abs=0.1)  # Three standard errors.


def test_the_spread_is_reported_only_under_bradley_terry():
    arguments = ("select", DESIGNS, "-k", 2, "--model")
    fitted = json.loads(cli(*arguments, "bradley_terry", "--json").stdout)
    value, low, high = (fitted[key] for key in ("spread", "spread_low", "spread_high"))
    assert low < value < high
    report = cli(*arguments, "bradley_terry").stdout
    assert f"strengths: {value:.2f} (80% interval: {low:.2f} to {high:.2f})." in report
    assert json.loads(cli(*arguments, "mallows", "--json").stdout)["spread"] is None
    assert "Spread" not in cli(*arguments, "mallows").stdout
    assert mlsets.select([[["a", "b"]]], 1).spread is None


@pytest.mark.parametrize(
    ("m", "arguments"),
    [(8, {"model": "bradley_terry"}), (8, {"p": 0.7}), (25, {"p": 0.7, "rule": "optimal_mh"})],
)
def test_recall_picks_the_likeliest_members_of_the_top_k(m, arguments):
    for seed in range(3):
        votes = mlsets.sample("plackett_luce", m=m, n=3 * m, length=3, spread=1, seed=seed)
        found = mlsets.select(votes, 3, objective="recall", **arguments)
        in_top = [each.prob_top_k for each in found.alternatives]
        best = max(map(np.mean, combinations(in_top, 3)))
        assert found.objective == "recall"
        assert found.probability == pytest.approx(found.expected_in_top_k / 3)
        assert found.probability == pytest.approx(best, abs=1e-9 if found.exact else 0.01)


def test_recall_prefers_a_likelier_member_to_a_stronger_one():
    orders = np.array([[0, 2, 1, 3]] * 700 + [[1, 0, 2, 3]] * 300)
    mean, recall = np.array([3.0, 2, 1, 0]), objective_named("recall")
    [pick] = highest_expected_score_picks(orders, mean, np.arange(4), recall, np.array([2]))
    assert pick.tolist() == [0, 2]


@pytest.mark.parametrize("model", ["mallows", "bradley_terry"])
def test_recall_reports_ties_and_draws_every_k(model, tmp_path):
    votes = [["a", "b", "c", "d"], ["a", "c", "b", "d"]]
    found = mlsets.select(votes, 2, objective="recall", model=model, plot="recall.png")
    assert found.tied == ["b", "c"]
    assert "Expected recall: 0." in str(found)
    assert (tmp_path / "recall.png").exists()
    assert mlsets.select(votes, 4, objective="recall", model=model).probability == pytest.approx(1)
