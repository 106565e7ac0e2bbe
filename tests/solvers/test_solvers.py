"""Every solver against brute force."""

import math
from itertools import pairwise

import brute
import numpy as np
import pytest
from helpers import picks, question, sample, win_matrices
from hypothesis import given
from hypothesis import strategies as st

from mlsets.solvers.sampling import random_streams
from mlsets.solvers.searches import kemeny, scored_tuples_search
from mlsets.solvers.subsets import (
    best_subsets,
    ordering_cost_kernels,
    partition_function,
    posterior,
)
from mlsets.voting import objectives
from mlsets.voting.rules import rules_from_paper
from mlsets.voting.votes.tallies import build_votes, log_gamma_from_p

P = st.sampled_from([0.501, 0.55, 0.75, 0.999999])
OBJECTIVE = st.sampled_from([1, 2, 3])


def test_the_generator_is_splitmix64():
    # The known first outputs for the seed 1234567.
    first = random_streams.random_bits_from_each_stream(np.array([1234567], np.uint64), 0, 3)[
        0
    ].tolist()
    assert first == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.slow
@given(win_matrices(7))
def test_kemeny_finds_and_counts_the_optima(wins):
    optima, order = brute.kemeny(wins), np.empty(len(wins), np.int64)
    tags = question(1, len(wins), 3, [1]).tie_keys
    for solve in (kemeny.draw_kemeny_ranking, kemeny.draw_kemeny_ranking_with_lp_bound):
        assert solve(wins - wins.T, tags[0], order)[0] == len(optima)
        assert tuple(order) in optima
        assert (
            order == best_subsets.kemeny_rankings_from_tables((wins - wins.T)[None], tags)
        ).all()


@given(win_matrices())
def test_kemeny_does_not_mistake_equal_tags_for_equal_sets(wins):
    order = np.empty(len(wins), np.int64)
    count, _ = kemeny.draw_kemeny_ranking(wins - wins.T, np.zeros(len(wins), np.uint64), order)
    assert count == len(brute.kemeny(wins))


@given(win_matrices(), st.data())
def test_both_scored_tuples_solvers(wins, data):
    k = data.draw(st.integers(1, len(wins)))
    optima, tags = brute.scored_tuples(wins, k), question(4, len(wins), 3, [k]).tie_keys
    for pick, trial_tags in zip(picks("scored_tuples", wins, 3, k), tags, strict=True):
        assert tuple(pick) in optima
        assert tuple(
            scored_tuples_search.try_search_best_tuple(wins - wins.T, k, trial_tags)
        ) == tuple(pick)


@given(win_matrices(), P, OBJECTIVE, st.data())
def test_optimal(wins, p, objective, data):
    k = data.draw(st.integers(1, len(wins)))
    table = brute.chances(wins, p, objective, k)
    for pick in picks("optimal", wins, objective, k, p):
        assert table[brute.answer(pick, objective)] / max(table.values()) > 1 - 1e-11


@given(win_matrices(), P, OBJECTIVE, st.data())
def test_the_chance_of_any_pick(wins, p, objective, data):
    k = data.draw(st.integers(1, len(wins)))
    pick = data.draw(st.permutations(range(len(wins))))
    asked = question(1, len(wins), objective, [k], p)
    chance = objectives.posterior_expected_scores(
        [np.array([[pick]])], build_votes(wins[None]), asked
    ).item()
    exact = brute.chances(wins, p, objective, k)[brute.answer(pick[:k], objective)]
    assert chance == pytest.approx(float(exact), rel=1e-7, abs=1e-300)


@given(st.permutations(range(5)), st.permutations(range(5)), OBJECTIVE)
def test_hits(pick, truth, objective):
    asked = question(1, 5, objective, range(1, 6))
    expected = [brute.meets(pick[:k], truth, objective) for k in range(1, 6)]
    for picked in (np.array([[pick]]), np.array([[pick] * 5])):
        facts = objectives.PickScoringInputs(np.array([truth]), None, asked)
        assert objectives.score_picks_against_true_order([picked], facts)[0, 0].tolist() == expected


@given(win_matrices(), st.data())
def test_scoring_rules(wins, data):
    m, k, full = len(wins), data.draw(st.integers(1, len(wins))), brute.completed(wins)
    others = [[b for b in range(m) if b != a] for a in range(m)]
    scores = {
        "borda": [sum(full[a]) for a in range(m)],
        "copeland": [sum(wins[a, b] > wins[b, a] for b in others[a]) for a in range(m)],
        "maximin": [min(full[a][b] for b in others[a]) for a in range(m)],
    }
    for rule, score in scores.items():
        for pick in picks(rule, wins, 3, k):
            assert frozenset(pick) in brute.top_by_score(score, k)
            assert all(score[a] >= score[b] for a, b in pairwise(pick))


def test_k_approval_is_scored_anew_for_each_k():
    votes = sample("noisy_orders", 6, 9, 0.55, 50)
    asked = question(50, 6, 1, [1, 2, 5])
    approved, plurality = (
        rules_from_paper.k_approval(votes, asked),
        rules_from_paper.plurality(votes, asked),
    )
    assert (approved[:, 0] == plurality[:, 0]).all()
    for t, (j, k) in ((t, item) for t in range(50) for item in enumerate([1, 2, 5])):
        score = [sum(votes.places[t, a, :k]) for a in range(6)]
        assert frozenset(approved[t, j, :k]) in brute.top_by_score(score, k)


@pytest.mark.parametrize("m", [3, 7, 12, 17, 20])
def test_the_fast_table_equals_the_scaled_one(m):
    against = ordering_cost_kernels.pairwise_cost_matrix(
        sample("noisy_comparisons", m, 9, 0.55, 1).margin[0]
    )
    fast, scaled, cost = np.empty(1 << m), np.empty(1 << m), np.empty(1 << m, np.int64)
    partition_function.fill_unscaled_partition_function(against, -0.2, fast)
    ordering_cost_kernels.fill_scaled_partition_function(against, -0.2, cost, scaled)
    np.testing.assert_allclose(fast, scaled * np.exp(-0.2 * cost), rtol=1e-12)


@pytest.mark.parametrize(
    ("model", "n", "p"), [("noisy_orders", 100, 0.505), ("noisy_comparisons", 4, 0.55)]
)
def test_searches_equal_the_tables_at_m_20(model, n, p):
    votes, asked = sample(model, 20, n, p, 8), question(8, 20, 3, [1, 3, 6, 20])
    table = best_subsets.picks_of_scored_tuples_rule(votes.margin, asked.ks, asked.tie_keys)
    assert (rules_from_paper.kemeny(votes, asked)[:, 0] == table[:, 3]).all()
    for t, (j, k) in ((t, item) for t in range(8) for item in enumerate([1, 3, 6])):
        assert (
            scored_tuples_search.try_search_best_tuple(votes.margin[t], k, asked.tie_keys[t])
            == table[t, j, :k]
        ).all()


def test_scored_tuples_at_m_100_against_all_triples():
    votes = sample("noisy_comparisons", 100, 10, 0.51, 5)
    found = rules_from_paper.highest_scoring_k_tuples(votes, question(5, 100, 3, [3]))[:, 0]
    a, b, c = np.ogrid[:100, :100, :100]
    for wins, pick in zip(votes.wins, found, strict=True):
        sc = wins.sum(axis=1)
        score = (sc[a] + sc[b] + sc[c] - wins[b, a] - wins[c, a] - wins[c, b]) * (
            (a != b) & (b != c) & (a != c)
        )
        assert score[tuple(pick)] == score.max()


@pytest.mark.parametrize("p", [0.501, 0.999999])
@pytest.mark.parametrize("votes", [3_000, 100_000])
def test_a_heavy_cycle_does_not_underflow(p, votes):
    """Every order breaks the cycle 0 > 1 > 2 > 0, and the lone 3 is best one time in four."""
    wins = np.zeros((4, 4), int)
    wins[[0, 1, 2], [1, 2, 0]] = votes
    light = np.eye(4, k=1, dtype=int)  # Follows in the same batch, on the same tables.
    margins = build_votes(np.array([wins, light])).margin
    best = np.exp(posterior.log_probability_of_best(margins, log_gamma_from_p(p)))
    assert best[0] == pytest.approx([0.25] * 4, rel=1e-9)
    exact = brute.chances(light, p, 1, 1)
    assert best[1] == pytest.approx([float(exact[frozenset([a])]) for a in range(4)], rel=1e-7)


def test_hopeless_alternatives_are_still_ordered():
    wins = 100_000 * np.triu(np.ones((6, 6), int), 1)
    for objective in (1, 2, 3):
        assert (picks("optimal", wins, objective, 5, p=0.999999) == np.arange(5)).all()
    log_best = posterior.log_probability_of_best(
        build_votes(wins[None]).margin, log_gamma_from_p(0.999999)
    )[0]
    assert log_best == pytest.approx(-100_000 * np.arange(6) * math.log(999_999), rel=1e-9)
