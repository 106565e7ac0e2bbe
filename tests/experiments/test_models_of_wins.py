"""Plugin models that return a matrix of wins, and the shipped ones from prefsampling."""

import numpy as np
import pytest
from conftest import ROOT, SMALL

import mlsets

CONFIG = SMALL | {"model": "league", "rules": ["borda", "kemeny", "bradley_terry"], "k": 1}


@mlsets.model(returns="wins")
def league(m, n, p, rng):
    right = np.triu(rng.binomial(n, p, (m, m)), 1)
    return right + np.tril(n - right.T, -1)


def test_the_wins_are_renamed_and_there_are_no_ballots():
    fixed = np.array([[0, 5, 1], [2, 0, 0], [3, 4, 0]])

    @mlsets.model(returns="wins")
    def league(m, n, rng):
        return fixed * 1.0

    for trial in mlsets.trials(CONFIG | {"m": 3, "p": None}, iterations=9, plugins=[league]):
        assert (trial.votes.wins[np.ix_(trial.truth, trial.truth)] == fixed).all()
        assert (trial.votes.rankings, trial.votes.places) == (None, None)


@pytest.mark.slow
def test_such_a_model_gives_the_curves_of_the_built_in_one_on_any_number_of_cores():
    rows = mlsets.run(CONFIG, plugins=[league], iterations=1000, jobs=1)
    assert rows == mlsets.run(CONFIG, plugins=[league], iterations=1000, jobs=2)
    built_in = mlsets.run(CONFIG | {"model": "noisy_comparisons"}, iterations=1000)
    for ours, theirs in zip(rows, built_in, strict=True):
        assert abs(ours.accuracy - theirs.accuracy) < 4 * np.hypot(ours.se, theirs.se)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rules": "plurality"}, "plurality needs full rankings, and league has none"),
        ({"m": 2001, "rules": "borda"}, "the model league needs the wins matrix"),
    ],
)
def test_what_needs_ballots_is_refused_before_any_trial(changes, message):
    with pytest.raises(mlsets.InputError, match=message):
        mlsets.trials(CONFIG | changes, plugins=[league])


@pytest.mark.parametrize(
    ("wins", "message"),
    [
        ([[0, 1]], r"with shape \(2, 2\)"),
        ([[0, 0.5], [0, 0]], r"wins\[0, 1\] is 0.5"),
        ([[0, 1], [-1, 0]], r"wins\[1, 0\] is -1"),
        ([[0, np.nan], [1, 0]], "is nan"),
        ([[0, 10**8], [1, 0]], "from 0 to 10,000,000"),
        ([[1, 1], [0, 0]], "0 on the diagonal"),
    ],
)
def test_anything_but_counts_is_an_error_that_names_the_plugin(wins, message):
    @mlsets.model(returns="wins")
    def league(m, n, p, rng):
        return wins

    with pytest.raises(mlsets.InputError, match=f"the model league must return .*{message}"):
        mlsets.run(CONFIG | {"m": 2}, plugins=[league], jobs=1)


def test_an_unknown_form_is_refused():
    with pytest.raises(mlsets.InputError, match="returns must be ballots or wins"):
        mlsets.model(returns="margins")


def test_the_shipped_euclidean_voters_do_not_stand_on_the_candidates():
    config = SMALL | {"model": "euclidean", "p": None, "m": 10, "n": 10, "rules": "borda"}
    trials = mlsets.trials(config, iterations=50, plugins=[ROOT / "configs/examples/cultures.py"])
    on_their_own = [trial.votes.rankings[:, 0] == trial.truth for trial in trials]
    assert np.mean(on_their_own) == pytest.approx(0.1, abs=0.06)
