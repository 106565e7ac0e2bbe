"""The rule optimal_mh, against the exact optimum and against an upper bound on the optimum."""

import numpy as np
import pytest
from conftest import ROOT, SMALL, cli, refused, write_config

import mlsets
from mlsets import catalog

OBJECTIVES = [1, 2, 3, "best_rank", "recall", "kendall"]
SETTINGS = [
    {"model": "noisy_orders", "m": 10, "n": 5, "p": 0.55},
    {"model": "noisy_comparisons", "m": 10, "n": 1, "p": 0.8},
    {"model": "partial_orders", "m": 10, "n": 10, "length": 4, "p": 0.9},
]


@pytest.fixture
def chain_from_truth(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from optimum_bounds import ChainFromTruth

    return ChainFromTruth


def differences_from_the_estimate(config, iterations):
    """Return the rows of the exact optimum and of the paper's method, paired with optimal_mh."""
    rules = ["optimal_mh", "optimal", catalog.objective_named(config["objective"]).fallback_rule]
    config = config | {"rules": rules, "baseline": "optimal_mh", "estimator": "posterior"}
    rows = mlsets.run(config, iterations=iterations, jobs=1)
    return ([row for row in rows if row.rule == rule] for rule in rules[1:])


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("setting", SETTINGS, ids=lambda setting: setting["model"])
def test_the_estimate_is_near_the_optimum_and_not_behind_the_papers_method(setting, objective):
    optimum, method = differences_from_the_estimate(setting | {"objective": objective}, 150)
    assert len(optimum) >= 9
    assert max(row.diff for row in optimum) < 0.01
    assert max(row.diff_low for row in method) <= 1e-12


@pytest.mark.parametrize("objective", [2, 3])
def test_the_estimate_is_not_behind_the_papers_method_where_no_set_is_sampled_twice(
    objective, chain_from_truth
):
    setting = {"model": "partial_orders", "m": 18, "n": 12, "length": 3, "p": 0.7}
    margin = mlsets.sample(**setting, seed=1).margin
    top_sets = np.sort(chain_from_truth(margin, np.arange(18), 0.7, 50, seed=1).orders[:, :9])
    assert len(np.unique(top_sets, axis=0)) == len(top_sets)
    config = setting | {"objective": objective, "k": 9, "mh_steps": 50 * 18}
    [optimum], [method] = differences_from_the_estimate(config, 40)
    assert method.diff_low <= 0
    # The probabilities are tiny here, so the loss is measured relative to the optimum.
    assert optimum.diff < 0.1 * optimum.accuracy


def pick_size(objective, m):
    """Return a k for which the upper bound supports the objective."""
    return {"best_rank": 2, "kendall": m}.get(objective, 3)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_upper_bound_is_at_least_the_exact_optimum_even_from_a_short_chain(
    objective, chain_from_truth
):
    entry, k, excess = catalog.objective_named(objective), pick_size(objective, 7), []
    for seed in range(200):
        votes = mlsets.sample("noisy_comparisons", m=7, n=1, p=0.7, seed=seed)
        best = mlsets.pick(votes, k, rule="optimal", objective=objective, p=0.7, seed=seed)
        chain = chain_from_truth(votes.margin, np.arange(7), 0.7, 3, seed)
        excess.append(
            chain.upper_bound(entry, k) - mlsets.posterior(votes, p=0.7).expected(best, objective)
        )
    assert np.mean(excess) > 0


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_estimate_at_m_40_is_within_a_point_of_the_upper_bound_and_borda_is_not(
    objective, chain_from_truth
):
    m, p = 40, 0.8
    entry, k = catalog.objective_named(objective), pick_size(objective, m)
    config = {"model": "noisy_comparisons", "m": m, "n": 1, "p": p, "objective": objective, "k": k}
    rules, gaps = ["optimal_mh", "borda"], []
    for seed, trial in enumerate(mlsets.trials(config | {"rules": rules}, iterations=60)):
        chain = chain_from_truth(trial.votes.margin, np.array(trial.truth), p, 2000, seed)
        scores = [chain.expected_score(np.array(trial.picks[rule][k]), entry) for rule in rules]
        gaps.append(chain.upper_bound(entry, k) - np.array(scores))
    estimate, borda = np.mean(gaps, axis=0)
    assert 0 <= estimate < 0.01 < borda


@pytest.mark.parametrize(
    ("setting", "picks"),
    [
        ({"model": "noisy_orders", "m": 12, "n": 4, "p": 0.55}, [4, 6, 1, 2, 11]),
        ({"model": "noisy_comparisons", "m": 60, "n": 1, "p": 0.65}, [35, 44, 28, 51, 0]),
        ({"m": 120, "n": 60, "length": 4}, [24, 12, 105, 74, 28]),
        ({"m": 60, "n": 30, "length": 3, "mh_steps": 60}, [59, 53, 46, 3, 54]),
    ],
)
def test_objective_1_has_the_picks_of_version_0_5(setting, picks):
    config = {"model": "partial_orders", "p": 0.8, "objective": 1, "k": 5, "rules": "optimal_mh"}
    [trial] = mlsets.trials(config | setting, iterations=1)
    assert list(trial.picks["optimal_mh"][5]) == picks


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_pick_does_not_depend_on_the_other_pick_sizes(objective):
    config = {"model": "partial_orders", "m": 40, "n": 30, "length": 3, "p": 0.7}
    config |= {"objective": objective, "rules": "optimal_mh"}

    def picks(ks):
        return [t.picks["optimal_mh"] for t in mlsets.trials(config | {"k": ks}, iterations=3)]

    together = picks([1, 4, 25])
    for k in (1, 4, 25):
        assert np.array_equal([each[k] for each in picks(k)], [each[k] for each in together])
        assert all(len(set(each[k])) == k for each in together)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_votes_without_information_favour_no_alternative(objective):
    votes, arguments = mlsets.Votes.from_wins(np.zeros((4, 4), int)), {"objective": objective}
    firsts = [
        mlsets.pick(votes, 2, rule="optimal_mh", p=0.7, seed=seed, **arguments)[0]
        for seed in range(200)
    ]
    assert np.bincount(firsts) == pytest.approx([50] * 4, abs=25)  # Four standard deviations.


@pytest.mark.parametrize(
    "setting",
    [
        {"model": "plackett_luce", "length": 3, "balanced": True},
        {"model": "thurstone", "top": 5, "spammers": 0.1},
    ],
    ids=str,
)
def test_the_estimate_runs_under_other_models(setting):
    config = SMALL | {"m": 30, "n": 100, "p": 0.8, "objective": "recall", "k": 3} | setting
    [row] = mlsets.run(config | {"rules": "optimal_mh"}, iterations=10)
    assert row.accuracy > 0.6


def test_the_estimate_at_the_largest_m():
    config = {"model": "partial_orders", "m": 2000, "n": 2000, "length": 6, "p": 0.9, "k": 200}
    rules = [{"optimal_mh": {"steps": 60_000}}, "borda"]
    estimate, borda = mlsets.run(config | {"objective": "recall", "rules": rules}, iterations=1)
    assert estimate.accuracy > borda.accuracy


@pytest.mark.parametrize(
    ("changes", "phrase"), [({"m": 2001}, "2,000"), ({"m": 1000, "mh_steps": 10**7}, "mh_steps")]
)
def test_a_config_past_a_limit_is_refused(changes, phrase):
    config = write_config(rules="optimal_mh", objective=2, k=3, **changes)
    refused(cli("run", config), "small.yaml", phrase)


@pytest.mark.slow
@pytest.mark.parametrize("objective", [2, 3])
def test_select_estimates_the_optimum_of_objectives_2_and_3(objective):
    def probabilities(rule):
        return [
            mlsets.select(votes, 3, objective=objective, p=0.8, rule=rule).probability
            for votes in elections
        ]

    elections = [mlsets.sample("noisy_comparisons", m=30, n=1, p=0.8, seed=s) for s in range(4)]
    assert np.mean(probabilities("optimal_mh")) > np.mean(probabilities("borda")) + 0.05
