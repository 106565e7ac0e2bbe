"""The keys `spread` and `observed`, the model bradley_terry, and who can see the strengths."""

import warnings

import numpy as np
import pytest
from conftest import cli, refused, write_config
from scipy import stats
from scipy.special import expit, ndtr

import mlsets
from mlsets.solvers.sampling.bradley_terry_comparisons import (
    _draw_upsets,
    draw_wins_of_the_stronger,
)

MODELS = ["plackett_luce", "thurstone", "bradley_terry"]
SPREAD = {"m": 8, "n": 6, "spread": 1.5, "objective": "recall", "k": 2, "rules": "borda"}


def win_probability(model, gap):
    return ndtr(gap / 2**0.5) if model == "thurstone" else expit(gap)


@pytest.mark.parametrize("n", [1, 2, 7, 40])
@pytest.mark.parametrize("gap", [0, 0.3, 4, 30, 800])
def test_the_upsets_are_binomial(n, gap):
    # Evenly spaced inputs give each count its probability, to within the spacing.
    size = 2000
    upsets = [_draw_upsets(n, float(gap), (i + 0.5) / size) for i in range(size)]
    law = stats.binom.pmf(range(n + 1), n, expit(-gap))
    assert np.bincount(upsets, minlength=n + 1) / size == pytest.approx(law, abs=1.01 / size)


@pytest.mark.parametrize("gap", [0, 0.3, 4])
def test_the_upsets_are_binomial_at_the_largest_n(gap):
    keys, is_observed = np.arange(5000, dtype=np.uint64), np.ones((5000, 1), bool)
    wins = draw_wins_of_the_stronger(keys, np.array([[gap, 0.0]]), 10**7, is_observed)
    upsets = 10**7 - wins[:, 0]
    assert stats.kstest(upsets, stats.binom(10**7, expit(-gap)).cdf).pvalue > 0.001


def test_an_unobserved_pair_has_no_wins():
    keys, is_observed = np.array([1], np.uint64), np.array([[True, False, True]])
    wins = draw_wins_of_the_stronger(keys, np.array([[200.0, 100, 0]]), 5, is_observed)
    assert wins.tolist() == [[5, 0, 5]]


@pytest.mark.parametrize("model", MODELS)
def test_fixed_strengths_give_each_pair_its_win_probability(model):
    x, n = np.array([1.5, 0.2, 0.2, -1]), 40_000
    wins = mlsets.sample(model, m=4, n=n, strengths=x, seed=1).wins
    expected = win_probability(model, x[:, None] - x) * (1 - np.eye(4))
    assert wins / n == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    "setting",
    [
        *({"model": model} for model in MODELS),
        {"model": "plackett_luce", "m": 50, "length": 3, "balanced": True, "n": 100},
        {"model": "thurstone", "length": 4},
        {"model": "bradley_terry", "observed": 0.5},
    ],
    ids=str,
)
def test_the_strengths_are_normal_and_explain_the_votes(setting):
    trials = list(mlsets.trials(SPREAD | setting, iterations=300))
    assert stats.kstest(np.ravel([t.strengths for t in trials]), "norm", (0, 1.5)).pvalue > 0.001
    surprises = []
    for trial in trials:
        x, wins = trial.strengths, trial.votes.wins
        assert np.argsort(-x).tolist() == trial.truth.tolist()
        expected = (wins + wins.T) * win_probability(setting["model"], x[:, None] - x)
        surprises.append((wins - expected).sum(axis=1) @ x)
    assert stats.ttest_1samp(surprises, 0).pvalue > 0.001


@pytest.mark.parametrize("model", MODELS)
def test_p_spaces_the_strengths_evenly(model):
    config = {key: value for key, value in SPREAD.items() if key != "spread"} | {"model": model}
    [trial] = mlsets.trials(config | {"p": 0.7}, iterations=1)
    gaps = -np.diff(trial.strengths[trial.truth])
    assert win_probability(model, gaps) == pytest.approx([0.7] * 7)
    [flawless] = mlsets.trials(config | {"p": 1}, iterations=1)
    assert flawless.strengths is None
    assert np.argsort(-flawless.votes.net).tolist() == flawless.truth.tolist()


@pytest.mark.parametrize("model", ["noisy_comparisons", "bradley_terry"])
def test_observed_removes_whole_pairs_and_leaves_the_others_unchanged(model):
    every, some = (
        mlsets.sample(model, m=100, n=3, p=0.6, seed=1, **keys).wins
        for keys in ({}, {"observed": 0.3})
    )
    is_compared = some + some.T > 0
    assert (some == every * is_compared).all()
    assert is_compared.sum() / (100 * 99) == pytest.approx(0.3, abs=0.026)


def test_the_posterior_estimator_stays_valid_with_observed():
    config = {"model": "noisy_comparisons", "m": 5, "n": 2, "p": 0.7, "observed": 0.5}
    config |= {"objective": 1, "k": 1, "rules": "optimal"}
    [hits], [exact] = (mlsets.run(config | {"estimator": each}) for each in ("hits", "posterior"))
    assert exact.accuracy == pytest.approx(hits.accuracy, abs=4 * hits.se)


def test_a_sweep_of_spread_is_saved_resumed_and_shown():
    config = SPREAD | {"model": "thurstone", "spread": [0, 0.5, 2], "top": 3, "spammers": 0.1}
    mlsets.run(config, out="saved", iterations=200)
    rows = mlsets.run(config, out="saved", iterations=400, resume=True)
    assert rows == mlsets.run(config, iterations=400, jobs=1)
    assert rows == mlsets.read_results("saved/experiment.csv")
    assert [(row.p, row.parameters["spread"]) for row in rows] == [
        (None, 0),
        (None, 0.5),
        (None, 2),
    ]
    assert rows[0].ci_low < 2 / 8 < rows[0].ci_high < rows[1].accuracy < rows[2].accuracy
    assert mlsets.table(rows).startswith("| rule | spread = 0 | spread = 0.5 | spread = 2 |")


def test_spread_at_a_large_m():
    config = {"model": "plackett_luce", "m": 20_000, "n": "2m", "length": 4, "k": "m/2"}
    [row] = mlsets.run(SPREAD | config, iterations=1)
    assert row.accuracy > 0.8


def test_a_rule_with_its_own_p_runs_with_spread():
    rules = ["optimal(p=0.7)", "borda"]
    optimal, borda = mlsets.run(SPREAD | {"model": "thurstone", "rules": rules}, iterations=200)
    assert optimal.accuracy == pytest.approx(borda.accuracy, abs=0.05)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("model: mallows, spread: 1", "not for noisy_orders. Give p instead."),
        ("model: thurstone, spread: 1, p: 0.6", "p and spread both set the noise"),
        ("model: thurstone, spread: -1", "spread must be between 0 and 100"),
        ("model: thurstone, spread: 1, observed: 0.5", "observed is for the models"),
        ("model: bradley_terry, p: 0.6, observed: 30", "Did you mean 0.3?"),
        ("model: bradley_terry, p: 0.6, length: 3", "not for bradley_terry"),
        ("model: bradley_terry, p: 0.6, estimator: posterior", "not bradley_terry"),
        ("model: bradley_terry", "p is missing"),
    ],
)
def test_a_mistaken_config_is_refused(text, phrase, tmp_path):
    (tmp_path / "a.yaml").write_text(f"{{m: 5, n: 3, objective: 1, rules: borda, {text}}}")
    refused(cli("run", "a.yaml"), "a.yaml", phrase)


def test_a_rule_that_needs_p_is_told_to_bring_its_own():
    config = write_config(model="thurstone", spread=1)
    refused(cli("run", config), "`optimal(p=0.7)`")


@pytest.mark.parametrize(
    ("model", "keys", "phrase"),
    [
        ("mallows", {"strengths": [2, 1, 0]}, "strengths is for the models"),
        ("thurstone", {"strengths": [2, 1, 0], "p": 0.6}, "p and strengths both"),
        ("thurstone", {"strengths": [2, 1, 0], "spread": 1}, "spread and strengths both"),
        ("thurstone", {"strengths": [2, 1]}, "each of the m = 3"),
        ("thurstone", {"strengths": [2, 0, 1]}, r"strengths\[2\] is above"),
        ("thurstone", {"strengths": [np.inf, 1, 0]}, "must be between"),
        ("thurstone", {"strengths": [1, np.nan, 0]}, "NaN"),
        ("thurstone", {"strengths": ["a", "b", "c"]}, "must be numbers"),
    ],
)
def test_mistaken_strengths_are_refused(model, keys, phrase):
    with pytest.raises(mlsets.InputError, match=phrase):
        mlsets.sample(model, m=3, n=2, **keys)


@mlsets.model
def halving(m, n, rng):
    return mlsets.sample("plackett_luce", m=m, n=n, strengths=8 / 2 ** np.arange(m))


@mlsets.objective(best=100, worst=-100)
def strength_of_first(pick, truth, votes, strengths):
    value = strengths[pick[0]]
    strengths[:] = 0  # This must not affect the next call.
    return value


@pytest.mark.parametrize("setting", [{"model": "bradley_terry", "spread": 1}, {"model": halving}])
def test_an_objective_gets_the_strengths_and_a_rule_does_not(setting):
    def spy(votes):
        assert not hasattr(votes, "strengths") and votes._strengths_of is None
        return votes.net

    config = {"m": 4, "n": 3, "k": 1, "objective": strength_of_first, "rules": ["borda", spy]}
    for trial in mlsets.trials(config | setting, iterations=20):
        for rule in ("borda", "spy"):
            value = trial.strengths[trial.picks[rule][1][0]]
            assert trial.scores[rule][1] == pytest.approx((value + 100) / 200)
        if setting["model"] is halving:
            assert trial.strengths[trial.truth].tolist() == [8, 4, 2, 1]


def test_an_objective_that_needs_strengths_is_refused_under_mallows():
    config = {"model": "mallows", "m": 4, "n": 3, "p": 0.6, "rules": "borda"}
    with pytest.raises(mlsets.InputError, match="strength_of_first needs strengths"):
        mlsets.run(config | {"objective": strength_of_first})


def test_plugins_that_already_use_the_new_names_keep_their_meaning():
    def bradley_terry(m, n, rng, spread, observed, strengths):
        assert (spread, observed, strengths) == (500, "often", "even")
        return [list(range(m))[::-1]]

    def own(pick, truth, votes, strengths=0.25):
        return strengths

    def ridge(votes, spread):
        return spread * votes.net

    keys = {"spread": 500, "observed": "often", "strengths": "even"}
    assert mlsets.sample(bradley_terry, m=3, n=1, **keys).rankings.tolist() == [[2, 1, 0]]
    base = {"m": 3, "n": 1, "k": 1, "objective": 1, "rules": "borda", "iterations": 5}
    with warnings.catch_warnings(action="error"):
        assert mlsets.run(base | keys | {"model": bradley_terry}, jobs=1)[0].accuracy == 0
        flawless = base | {"model": "thurstone", "p": 1}
        assert mlsets.run(flawless | {"rules": ridge, "spread": -1}, jobs=1)[0].accuracy == 0
        assert mlsets.run(flawless | {"objective": own}, jobs=1)[0].accuracy == 0.25
        assert mlsets.run(flawless | {"objective": own, "strengths": 1}, jobs=1)[0].accuracy == 1
