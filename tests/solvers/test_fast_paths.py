"""Each shortcut gives what the plain way gives, to the last bit or within its proved error."""

from itertools import combinations

import numpy as np
import pytest
from helpers import keys, question, sample
from scipy.optimize import LinearConstraint, milp
from scipy.stats import binom

from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance
from mlsets.solvers.sampling import random_streams
from mlsets.solvers.searches import kemeny, lp_relaxation, scored_tuples_search
from mlsets.solvers.subsets import best_subsets, posterior, single_precision
from mlsets.solvers.subsets.dynamic_programming_tables import SubsetTables
from mlsets.voting import rules
from mlsets.voting.rules import rules_from_paper
from mlsets.voting.votes.tallies import log_gamma_from_p


@pytest.mark.parametrize("m", [2, 3, 6, 9, 12])
@pytest.mark.parametrize("log_gamma", [-0.2, -90.0])
def test_trials_side_by_side_have_the_bits_of_trials_alone(m, log_gamma):
    margin = sample("noisy_comparisons", m, 9, 0.55, 21).margin

    def filled(tables):
        found = (
            *tables.scaled_partition_function(log_gamma),
            *tables.kemeny_costs_and_optimum_counts(),
            tables.costs_of_ranking_subset_first(),
        )
        return [table.copy() for table in found]

    alone = [filled(SubsetTables(margin[t : t + 1])) for t in range(len(margin))]
    for together, parts in zip(filled(SubsetTables(margin)), zip(*alone, strict=True), strict=True):
        assert (together == np.hstack(parts)).all()


@pytest.mark.parametrize("ordered", [False, True])
def test_picks_are_the_same_for_a_trial_alone_and_past_the_known_powers(ordered):
    """A thousand times the margins, at a thousandth of the evidence each, is the same posterior."""
    margin, asked = (
        sample("noisy_comparisons", 7, 9, 0.55, 30).margin,
        question(30, 7, 3, [1, 3, 6]),
    )

    def picks(trials, times):
        tags = asked.tie_keys[trials]
        return best_subsets.most_probable_top_k(
            times * margin[trials], -0.2 / times, asked.ks, tags, ordered
        )

    expected = picks(slice(30), 1)
    assert (picks(slice(30), 1000) == expected).all()
    assert (np.vstack([picks([t], 1000) for t in range(30)]) == expected).all()


@pytest.mark.parametrize(
    ("m", "n", "p", "trials"),
    [(7, 9, 0.6, 300), (10, 10, 0.55, 300), (15, 4, 0.55, 30), (20, 100, 0.505, 8)],
)
def test_single_precision_is_within_its_bound_and_changes_no_order(m, n, p, trials):
    margin, log_gamma = sample("noisy_orders", m, n, p, trials).margin, log_gamma_from_p(p)
    exact = posterior.log_probability_of_best(margin, log_gamma)
    spread = np.ptp(
        single_precision.unnormalised_log_probability_of_best(margin, log_gamma) - exact, axis=1
    )
    assert np.isfinite(spread).mean() > 0.5
    assert np.nanmax(spread) < 2 * single_precision.rounding_error_bound(m)
    assert (
        posterior.scores_by_probability_of_best(margin, log_gamma)
        == dense_ranks_with_tolerance(exact)
    ).all()


def test_single_precision_leaves_ties_and_extremes_to_double():
    cycle = np.roll(np.eye(13, dtype=int), 1, 1) + 2 * np.roll(np.eye(13, dtype=int), 3, 1)
    chain = 999 * np.triu(np.ones((13, 13), int), 1)
    margin = np.array([cycle - cycle.T, chain - chain.T])
    assert np.isnan(single_precision.unnormalised_log_probability_of_best(margin, -0.3)).all(
        axis=1
    ).tolist() == [
        False,
        True,
    ]
    assert posterior.scores_by_probability_of_best(margin, -0.3).tolist() == [
        [0] * 13,
        list(range(12, -1, -1)),
    ]


@pytest.mark.parametrize(("m", "n", "p"), [(6, 7, 0.55), (3, 300, 0.999), (30, 20, 0.500001)])
def test_the_sampler_inverts_the_law_of_each_insertion(m, n, p):
    """Passing d better ones adds d to the distance, so it has a chance in proportion to gamma^d."""
    trials, weights = 40, ((1 - p) / p) ** np.arange(m)
    wins = np.zeros((trials, m, m), int)
    for t, us in enumerate(random_streams.random_uniforms_from_each_stream(keys(trials), n * m)):
        for voter in us.reshape(n, m):
            order = []
            for i, u in enumerate(voter):
                passed = np.searchsorted(weights[: i + 1].cumsum(), u * weights[: i + 1].sum())
                order.insert(i - passed, i)
            place = np.argsort(order)
            wins[t] += place[:, None] < place
    assert (sample("noisy_orders", m, n, p, trials).wins == wins).all()


@pytest.mark.parametrize("p", [0.51, 0.7])
def test_the_sampler_gives_every_pair_its_chance_under_mallows(p):
    """Mallows (1957) has the chance that one beats another who is d places below it."""
    m, n, gamma = 30, 100_000, (1 - p) / p
    better, worse = np.triu_indices(m, 1)
    d = worse - better
    chance = (d + 1) / (1 - gamma ** (d + 1)) - d / (1 - gamma**d)
    right = sample("noisy_orders", m, n, p, 1).wins[0, better, worse]
    low, high = binom.interval(1 - 1e-4 / len(d), n, chance)
    assert ((low <= right) & (right <= high)).all()


@pytest.mark.parametrize("m", [5, 48, 49])
def test_ranking_by_counting_is_a_stable_sort(m):
    asked, scores = question(9, m, 1, [1]), np.random.default_rng(1).integers(-3, 3, (9, 2, m))
    assert (
        rules.rank_by_score(scores, asked) == rules.rank_by_score(scores.astype(float), asked)
    ).all()


@pytest.mark.parametrize(("m", "n"), [(16, 10), (18, 3), (16, 10_000_000)])
def test_the_relaxation_draws_the_ranking_of_the_table(m, n):
    margin, tags = (
        sample("noisy_comparisons", m, n, 0.500001, 6).margin,
        question(6, m, 3, [m]).tie_keys,
    )
    order = np.empty(m, np.int64)
    for t, [expected] in enumerate(best_subsets.kemeny_rankings_from_tables(margin, tags)):
        count, _ = kemeny.draw_kemeny_ranking_with_lp_bound(margin[t], tags[t], order)
        assert (order == expected).all()
        assert count == kemeny.draw_kemeny_ranking(margin[t], tags[t], order)[0]


def test_the_relaxation_has_the_bound_of_the_whole_linear_program_and_prunes_by_it():
    m, order = 18, np.empty(18, int)
    pairs, triples = list(combinations(range(m), 2)), list(combinations(range(m), 3))
    triangles = np.zeros((len(triples), len(pairs)))
    for row, (a, b, c) in zip(triangles, triples, strict=True):
        row[[pairs.index(pair) for pair in ((a, b), (b, c), (a, c))]] = 1, 1, -1
    states = []
    for margin in sample("noisy_comparisons", m, 10, 0.500001, 4).margin:
        upper = margin[np.triu_indices(m, 1)]
        best = milp(-upper, bounds=(0, 1), constraints=LinearConstraint(triangles, 0, 1))
        _, bound, scale = lp_relaxation.optimal_cycle_packing(margin)
        assert bound / scale == pytest.approx(upper.clip(0).sum() + best.fun, abs=0.05)
        tight = kemeny.draw_kemeny_ranking_with_lp_bound(margin, keys(m), order)
        greedy = kemeny.draw_ranking_with_greedy_lower_bound(
            margin, keys(m), kemeny.MAX_SEARCH_STATES, order
        )
        states.append((tight[1], greedy[1]))
    tight, greedy = np.sum(states, axis=0)
    assert tight < greedy / 2


def test_any_weights_give_a_valid_bound(monkeypatch):
    rng = np.random.default_rng(1)
    wrong = np.array([rng.permutation(9)[:3] for _ in range(30)]), 3 * rng.random(30)
    monkeypatch.setattr(lp_relaxation, "_solve_kemeny_lp_relaxation", lambda margin: wrong)
    margin, tags = (
        sample("noisy_comparisons", 9, 5, 0.51, 20).margin,
        question(20, 9, 3, [9]).tie_keys,
    )
    order = np.empty(9, np.int64)
    for t, [expected] in enumerate(best_subsets.kemeny_rankings_from_tables(margin, tags)):
        kemeny.draw_kemeny_ranking_with_lp_bound(margin[t], tags[t], order)
        assert (order == expected).all()


@pytest.mark.slow
def test_kemeny_and_scored_tuples_past_the_greedy_bound_against_an_integer_program():
    m = 30
    votes, asked = sample("noisy_comparisons", m, 10, 0.55, 3), question(3, m, 3, [m])
    margin, order = votes.margin[2], np.empty(m, np.int64)
    assert (
        kemeny.draw_ranking_with_greedy_lower_bound(
            margin, asked.tie_keys[2], kemeny.MAX_SEARCH_STATES_BEFORE_LP_BOUND, order
        )[0]
        == 0
    )
    order = rules_from_paper.kemeny(votes, asked)[2, 0]
    assert (scored_tuples_search.try_search_best_tuple(margin, m, asked.tie_keys[2]) == order).all()

    upper = np.triu_indices(m, 1)
    unit = np.zeros((m, m, len(upper[0])), np.int8)
    unit[upper] = np.eye(len(upper[0]))
    rows = [unit[a, b] + unit[b, c] - unit[a, c] for a, b, c in np.ndindex(m, m, m) if a < b < c]
    best = milp(
        -margin[upper], constraints=LinearConstraint(rows, 0, 1), integrality=1, bounds=(0, 1)
    )
    assert np.triu(margin[np.ix_(order, order)]).sum() == round(-2 * best.fun - margin[upper].sum())


def test_the_relaxation_keeps_within_its_limits_and_its_integers(monkeypatch):
    [margin] = sample("noisy_comparisons", 12, 10, 0.500001, 1).margin
    _, bound, scale = lp_relaxation.optimal_cycle_packing(margin)
    assert scale == lp_relaxation.MAX_FIXED_POINT_SCALE_FACTOR
    _, large, smaller_scale = lp_relaxation.optimal_cycle_packing(margin * 2**40)
    assert 1 < smaller_scale * 2**40 * int(margin.max()) * 12**2 <= 2**58
    assert large / smaller_scale / 2**40 == pytest.approx(bound / scale, rel=1e-3)
    assert lp_relaxation.optimal_cycle_packing(0 * margin)[1] == 0
    for limit in ("MAX_PIVOTS", "MAX_TRIANGLES"):
        with monkeypatch.context() as patch:
            patch.setattr(lp_relaxation, limit, 1)
            assert lp_relaxation.optimal_cycle_packing(margin)[1] == 0 < bound
