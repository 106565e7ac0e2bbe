"""The posterior of strengths: against a plain sampler, on its own votes, and at the extremes."""

from itertools import permutations

import brute
import numpy as np
import pytest
from helpers import rankings
from scipy.optimize import minimize
from scipy.special import expit

import mlsets
from mlsets.catalog import objective_named
from mlsets.solvers.bradley_terry import batch_fits, picks_from_draws, strengths
from mlsets.solvers.bradley_terry.pair_likelihood import ComparedPairs, Likelihood


def select(wins, k, **options):
    return mlsets.select(wins, k, layout="wins", model="bradley_terry", **options)


def compared(x, count, rng):
    """Wins from `count` comparisons of random pairs."""
    a = rng.integers(len(x), size=count)
    b = (a + rng.integers(1, len(x), size=count)) % len(x)
    won = rng.random(count) < expit(x[a] - x[b])
    wins = np.zeros((len(x), len(x)), int)
    np.add.at(wins, (np.where(won, a, b), np.where(won, b, a)), 1)
    return wins


def test_each_mode_is_the_maximum():
    wins = compared(np.linspace(-3, 3, 7), 60, np.random.default_rng(1)).astype(float)
    fit = strengths.fit(wins)
    for spread, mode in zip(fit.prior_sds, fit.modes, strict=True):

        def cost(x, spread=spread):
            return (wins * np.logaddexp(0, x - x[:, None])).sum() + x @ x / (2 * spread**2)

        assert mode == pytest.approx(minimize(cost, np.zeros(7), tol=1e-10).x, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 12, 40])
@pytest.mark.parametrize("seed", range(3))
def test_against_sampling_from_the_prior(count, seed):
    """The normal approximation may be off by a few points; the manual says so."""
    rng = np.random.default_rng(seed)
    wins = compared(rng.normal(size=4), count, rng)
    x, weight = brute.strength_posterior(wins, 300_000, rng)
    orders = np.argsort(-x)
    for objective in (1, 2, 3):
        found = select(wins, 2, objective=objective)
        chances = {
            pick: weight
            @ picks_from_draws.score_pick_in_each_order(
                orders, np.array(pick), objective_named(objective)
            )
            for pick in permutations(range(4), 2)
        }
        own = chances[tuple(map(int, found.selected))]
        assert found.probability == pytest.approx(own, abs=0.05)
        assert own > max(chances.values()) - 0.03
    for each in found.alternatives:
        places = np.argmax(orders == int(each.name), axis=1)
        assert each.prob_best == pytest.approx(weight @ (places == 0), abs=0.05)
        assert each.prob_top_k == pytest.approx(weight @ (places < 2), abs=0.05)


@pytest.mark.slow
def test_calibration_on_its_own_votes(monkeypatch):
    monkeypatch.setattr("mlsets.inference.bradley_terry_posterior.MAX_POSTERIOR_DRAWS", 1000)
    rng, rows, covered = np.random.default_rng(1), [], []
    for trial in range(900):
        x, objective = rng.normal(size=6) * np.exp(rng.normal()), trial % 3 + 1
        found = select(compared(x, 80, rng), 2, objective=objective, seed=trial)
        truth = np.argsort(-x).astype(str).tolist()
        rows.append(
            (
                found.probability,
                brute.meets(list(map(int, found.selected)), np.argsort(-x), objective),
            )
        )
        covered += [
            a.rank_low <= truth.index(a.name) + 1 <= a.rank_high for a in found.alternatives
        ]
    rows = np.array(rows)
    for low, high in [(0, 0.4), (0.4, 0.8), (0.8, 1)]:
        stated, right = rows[(low < rows[:, 0]) & (rows[:, 0] <= high)].T
        assert abs((stated - right).sum()) < 3.5 * (stated @ (1 - stated)) ** 0.5
    assert np.mean(covered) >= 0.95


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_on_complete_votes_it_ranks_as_net_wins_do(objective):
    found = mlsets.select(rankings(12, 15, 0.56), 4, model="bradley_terry", objective=objective)
    by_strength = sorted(found.alternatives, key=lambda a: -a.strength)
    net = [a.net_wins for a in by_strength]
    assert net == sorted(net, reverse=True)
    assert [a.net_wins for name in found.selected for a in by_strength if a.name == name] == net[:4]


@pytest.mark.slow
def test_the_error_covers_the_noise_of_the_draws():
    wins = compared(np.linspace(0, 1, 5), 60, np.random.default_rng(1))
    runs = [select(wins, 2, objective=2, seed=seed) for seed in range(40)]
    assert len({tuple(run.selected) for run in runs}) == 1
    spread = np.std([run.probability for run in runs], ddof=1)
    assert runs[0].error == pytest.approx(1.96 * spread, rel=0.35)
    assert select(1000 * np.triu(np.ones((5, 5)), 1) + 500 * (1 - np.eye(5)), 1).error == 3 / 40_000


def test_p_is_the_chance_that_a_comparison_made_is_right():
    found = select([[0, 9000, 0], [1000, 0, 18_000], [0, 12_000, 0]], 1)
    assert (found.p, found.p_source) == (pytest.approx(27 / 40, abs=1e-3), "estimated")
    assert mlsets.select([[["a", "b"]]], 1).p_source == "assumed"


@pytest.mark.parametrize("count", [1, 1000, 9_000_000])
@pytest.mark.parametrize("m", [2, 100])
def test_a_chain_of_unbeaten_records_stays_finite(count, m):
    found = select(count * np.eye(m, k=1), 1)
    assert found.selected == ["0"]
    assert np.isfinite([a.strength for a in found.alternatives]).all()
    assert 0.5 < found.p < 1


def test_a_slight_chance_of_being_best_does_not_outweigh_strength():
    def second(firsts):
        orders = np.array([[2, 0, 1]] * firsts + [[0, 1, 2]] * (10_000 - firsts))
        return picks_from_draws.highest_expected_score_picks(
            orders, np.array([2.0, 1, 0]), np.arange(3), objective_named(1), np.array([2])
        )[0, 1]

    assert (second(50), second(51)) == (1, 2)


def test_equals_are_tied_and_the_seed_decides():
    runs = [mlsets.select([("a", "b"), ("a", "c")] * 5, 2, objective=2, seed=s) for s in range(12)]
    assert {tuple(run.selected) for run in runs} == {("a", "b"), ("a", "c")}
    assert {tuple(run.tied) for run in runs} == {("b", "c")}
    assert not mlsets.select([("a", "b"), ("a", "c")] * 5, 1).tied


@pytest.mark.parametrize(("count", "m"), [(20, 100), (5, 40), (3, 6)])
def test_every_spread_is_weighed(count, m):
    """Along a chain of wins, the evidence falls off before it rises to its peak."""
    wins = count * np.eye(m, k=1)
    pairs = ComparedPairs(wins)
    evidence = np.array(
        [
            strengths._posterior_mode_and_log_evidence(pairs, s, np.zeros(m))[-1]
            for s in strengths.PRIOR_SD_GRID
        ]
    )
    fit, shares = strengths.fit(wins), np.exp(evidence - evidence.max())
    found = dict(zip(fit.prior_sds, fit.component_weights, strict=True))
    assert [found.get(s, 0) for s in strengths.PRIOR_SD_GRID] == pytest.approx(
        shares / shares.sum(), abs=1e-4
    )


@pytest.mark.parametrize("chain", [False, True])
def test_the_solvers_for_many_give_the_same_fit_and_draws(chain, monkeypatch):
    rng = np.random.default_rng(1)
    wins = 20 * np.eye(200, k=1) if chain else 1.0 * compared(rng.normal(size=200), 9000, rng)
    plain = strengths.fit(wins)
    plain_draws = plain.draw(20, np.random.PCG64(1))
    monkeypatch.setattr(strengths, "MIN_M_FOR_SCIPY", 0)
    assert plain.draw(20, np.random.PCG64(1)) == pytest.approx(plain_draws, abs=1e-8)
    found = strengths.fit(wins)
    assert found.mean == pytest.approx(plain.mean, abs=1e-8)
    assert found.component_weights == pytest.approx(plain.component_weights, abs=1e-5)


def test_the_derivatives_against_differences():
    rng = np.random.default_rng(1)
    x, wins = rng.normal(size=5), 1.0 * compared(np.zeros(5), 12, rng)
    pairs = ComparedPairs(wins)
    here = Likelihood(pairs, x)

    def slopes(function):
        up = [function(Likelihood(pairs, x + step)) for step in 1e-5 * np.eye(5)]
        down = [function(Likelihood(pairs, x - step)) for step in 1e-5 * np.eye(5)]
        return np.subtract(up, down) / 2e-5

    precision = here.posterior_precision(2.0)
    assert here.log_likelihood() == pytest.approx((wins * np.log(expit(x[:, None] - x))).sum())
    assert here.gradient() == pytest.approx(slopes(Likelihood.log_likelihood), abs=1e-6)
    assert precision == pytest.approx(np.eye(5) / 4 - slopes(Likelihood.gradient), abs=1e-6)
    assert here.gradient_of_log_det_hessian(np.linalg.inv(precision)) == pytest.approx(
        slopes(lambda near: np.linalg.slogdet(near.posterior_precision(2.0))[1]), abs=1e-6
    )


def test_a_long_chain_of_clear_wins_is_nearly_certain():
    assert select(20 * np.eye(100, k=1), 1).probability > 0.99


@pytest.mark.slow
def test_as_a_rule_it_is_borda_on_full_rankings_and_uses_the_ballots_weights(monkeypatch):
    config = {"m": 6, "n": 8, "p": 0.65, "objective": [1, 3], "k": [1, 3], "iterations": 150}
    config["rules"] = ["borda", "bradley_terry"]
    assert max(abs(row.diff) for row in mlsets.run(config | {"model": "mallows"})) <= 0.02
    partial = config | {"model": "partial_orders", "length": 3, "iterations": 30}
    assert mlsets.run(partial, jobs=1) == mlsets.run(partial, jobs=2)
    fit, totals = batch_fits.posterior_means_and_draws, set()

    def noting_the_totals(wins, *rest):
        totals.update(wins.sum(axis=(1, 2)))
        return fit(wins, *rest)

    monkeypatch.setattr(batch_fits, "posterior_means_and_draws", noting_the_totals)
    mlsets.run(partial)
    assert totals == {8 * 3 * 3 / 4}
