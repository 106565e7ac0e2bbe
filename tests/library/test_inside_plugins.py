"""Plugins that are built from the library's functions."""

import numpy as np
import pytest
from conftest import ROOT, SMALL

import mlsets
from mlsets import Votes
from mlsets.config import load_config
from mlsets.experiments.engine.trials import SimulationTask

ONE = SMALL | {"k": 1, "iterations": 300}


def unseeded_model(m, n, p, rng):
    return mlsets.sample("mallows", m=m, n=n, p=p, top=2)


def unseeded_rule(votes):
    scores = mlsets.posterior(votes, p=0.6).best + 0 * mlsets.scores(votes, rule="copeland")
    scores[mlsets.pick(votes, 1, rule="plurality")] += 1
    return scores


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_calls_without_a_seed_are_no_state_and_repeat():
    config = ONE | {"model": unseeded_model, "rules": ["plurality", unseeded_rule]}
    rows = mlsets.run(config, jobs=1)
    assert mlsets.run(config, jobs=2) == rows
    assert rows[1].diff_low < 0 < rows[1].diff_high


def only_wins(m, n, p, rng):
    return mlsets.sample("noisy_comparisons", m=m, n=n, p=p, seed=rng)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "built_in", "rules"),
    [
        (unseeded_model, {"top": 2}, ["borda", "plurality", "coombs", "bucklin", "bradley_terry"]),
        (only_wins, {"model": "noisy_comparisons"}, ["borda", "kemeny"]),
    ],
)
def test_a_model_that_returns_votes_is_the_built_in_one(function, built_in, rules):
    config = ONE | {"rules": rules, "iterations": 2000}
    own, expected = mlsets.run(config | {"model": function}, jobs=1), mlsets.run(config | built_in)
    for one, other in zip(own, expected, strict=True):
        assert abs(one.accuracy - other.accuracy) < 4 * np.hypot(one.se, other.se)


@mlsets.model
def anything(m, n, p, rng):
    """In turn: orders, orders with gaps, orders with ties, and only the wins."""
    orders = np.array([rng.permutation(m) for _ in range(n)])
    return [
        orders,
        [order[rng.random(m) < 0.6] for order in orders],
        [[order[0], set(order[1:3]), *order[3:]] for order in orders],
        Votes.from_wins(Votes.from_rankings(orders).wins),
    ][rng.integers(4)]


@pytest.mark.parametrize(
    ("m", "rules"), [(5, ["borda", "kemeny", "bradley_terry"]), (40, ["borda", "win_rate"])]
)
def test_a_trial_is_the_same_in_any_batch(m, rules):
    keys = ONE | {"model": "anything", "m": m, "k": 2, "rules": rules}
    config = load_config(keys, plugins=[anything.catalog_entry])
    task = SimulationTask(config, *config.settings(), plugins=(anything,))
    facts, picks = task.simulate_votes_and_apply_rules(0, 30)
    for t in range(30):
        alone, own = task.simulate_votes_and_apply_rules(t, 1)
        assert (alone.votes.wins[0] == facts.votes.wins[t]).all()
        assert [each[0].tolist() for each in own] == [each[t].tolist() for each in picks]


@pytest.mark.slow
def test_ties_tell_a_rule_nothing_of_the_truth():
    def all_tied(m, n, rng):
        return [[set(range(m - 1)), m - 1]]

    def first_listed(votes):
        return np.arange(len(votes.net)) == votes.rankings[0, 0]

    config = ONE | {"model": all_tied, "p": None, "rules": first_listed, "iterations": 1000}
    [row] = mlsets.run(config, jobs=1)
    assert row.accuracy == pytest.approx(1 / 4, abs=0.05)


@pytest.mark.parametrize("name", ["wins", "rankings"])
def test_votes_that_a_model_has_edited_are_refused(name):
    def edited(m, n, p, rng):
        votes = mlsets.sample("mallows", m=m, n=n, p=p, seed=rng)
        getattr(votes, name)[0, 1] += 1
        return votes

    with pytest.raises(mlsets.InputError, match=f"changed the {name} of its Votes"):
        mlsets.run(ONE | {"model": edited}, jobs=1)


def test_the_example_with_gaps_is_short_and_loses_as_many_comparisons_as_it_should():
    source = (ROOT / "configs/examples/gaps.py").read_text()
    assert len(source[source.index("@mlsets") :].splitlines()) <= 5
    trials = mlsets.trials(ROOT / "configs/examples/gaps.yaml", iterations=100, load_plugins=True)
    counts = [t.votes.wins.sum() for t in trials if t.setting["missing"] == 0.4]
    assert np.mean(counts) == pytest.approx(10 * 45 * 0.6**2, rel=0.06)
