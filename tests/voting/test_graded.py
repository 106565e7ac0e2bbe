"""The objectives that give part marks, and the Condorcet winner, against their definitions."""

from collections import Counter
from itertools import permutations

import brute
import numpy as np
import pytest
from helpers import follows, picks, question, sample, win_matrices
from hypothesis import given, settings
from hypothesis import strategies as st

from mlsets.catalog import objective_named
from mlsets.solvers.subsets import marginals
from mlsets.voting import objectives, rules
from mlsets.voting.rules import rules_from_paper
from mlsets.voting.votes.tallies import build_votes, log_gamma_from_p

GRADED = ["best_rank", "recall", "kendall"]
P = st.sampled_from([0.5, 0.501, 0.6, 0.9])


def all_ks(objective, m):
    return range(1, objective_named(objective).largest_nontrivial_k(m) + 1)


@given(st.lists(st.permutations(range(5)), min_size=6, max_size=6), st.sampled_from(GRADED))
def test_scores(orders, objective):
    truth, *rows = orders
    for ks in (all_ks(objective, 5), [2, 4]):
        facts = objectives.PickScoringInputs(np.array([truth]), None, question(1, 5, objective, ks))
        for picked in (rows[:1], rows[: len(ks)]):
            exact = [
                float(brute.part_marks(picked[j % len(picked)][:k], truth, objective))
                for j, k in enumerate(ks)
            ]
            assert objectives.score_picks_against_true_order([np.array([picked])], facts)[
                0, 0
            ] == pytest.approx(exact)


@settings(max_examples=60)
@given(win_matrices(most=5), P, st.sampled_from(GRADED), st.sampled_from([1, 3]), st.data())
def test_the_optimum_and_the_expected_score_of_every_pick(wins, p, objective, trials, data):
    """A single trial and several take different kernels."""
    k = data.draw(st.sampled_from(all_ks(objective, len(wins))))
    table = brute.expected_marks(wins, p, objective, k)
    for pick in picks("optimal", wins, objective, k, p, trials):
        assert table[brute.answer(pick, objective)] > max(table.values()) - 1e-11
    answers = [np.tile(list(answer), (trials, 1, 1)) for answer in table]
    votes, asked = (
        build_votes(np.tile(wins, (trials, 1, 1))),
        question(trials, len(wins), objective, [k], p),
    )
    found = objectives.posterior_expected_scores(answers, votes, asked)[-1, :, 0]
    assert found == pytest.approx(list(map(float, table.values())), abs=1e-12)


CYCLE = np.roll(np.eye(4, dtype=int), 1, axis=1)
# Alternative 3 was never compared, so its chances are sums of those of the others.
UNSEEN = np.array([[0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
TWO_PAIRS = np.array([[0, 1, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 0]])


@pytest.mark.parametrize("objective", GRADED)
def test_ties_between_optima_are_drawn_uniformly(objective):
    tied = 0
    for wins, p in [(CYCLE, 0.7), (UNSEEN, 0.6), (TWO_PAIRS, 0.8), (UNSEEN, 0.5)]:
        for k in all_ks(objective, 4):
            table = brute.expected_marks(wins, p, objective, k)
            optima = brute.best(table, table.get)
            drawn = picks("optimal", wins, objective, k, p, trials=1500)
            counts = Counter(brute.answer(pick, objective) for pick in drawn)
            assert set(counts) == optima
            assert len(optima) == 1 or follows(counts, dict.fromkeys(optima, 1))
            tied += len(optima) > 1
    assert tied >= 8


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_under_pure_noise_every_answer_is_optimal(objective):
    drawn = Counter(map(tuple, picks("optimal", UNSEEN, objective, 2, 0.5, trials=1500).tolist()))
    assert follows(drawn, dict.fromkeys(permutations(range(4), 2), 1))


def test_chances_stay_exact_where_the_weights_underflow():
    wins = 1000 * CYCLE + UNSEEN + TWO_PAIRS.T
    margin, law = (wins - wins.T)[None].repeat(2, axis=0), brute.posterior(wins, 0.75)
    above, within = np.zeros((2, 4, 4))
    for order, chance in law.items():
        place = np.argsort(order)
        above += float(chance) * (place[:, None] < place)
        within += float(chance) * (place <= np.arange(4)[:, None])
    assert 0.01 < within[0].max() < 0.99
    assert marginals.pairwise_order_probabilities(margin, log_gamma_from_p(0.75))[
        1
    ] == pytest.approx(above)
    assert marginals.top_k_probabilities(margin, log_gamma_from_p(0.75))[1] == pytest.approx(within)


@pytest.mark.parametrize("objective", GRADED)
@pytest.mark.parametrize("m", [9, 14])
def test_no_rule_beats_the_optimum_and_a_trial_is_the_same_in_any_batch(objective, m):
    votes, ks = sample("noisy_comparisons", m, 5, 0.6, 6), all_ks(objective, m)
    asked = question(6, m, objective, ks)
    found = [
        rules.rule_function_named(rule)(votes, asked) for rule in ("optimal", "borda", "kemeny")
    ]
    means = objectives.posterior_expected_scores(found, votes, asked)
    assert (means[:, :1] >= means - 1e-11).all()
    assert (means[:, 0] > means[:, 1] + 1e-4).any()
    alone, asked = build_votes(votes.wins[:1]), question(1, m, objective, ks)
    assert (rules_from_paper.posterior_optimal_picks(alone, asked) == found[0][:1]).all()
    assert (
        objectives.posterior_expected_scores([each[:1] for each in found], alone, asked)
        == means[:1]
    ).all()


@given(win_matrices(), st.data())
def test_the_condorcet_winner(wins, data):
    m, winner = len(wins), brute.condorcet_winner(wins)
    pick, votes = data.draw(st.permutations(range(m))), build_votes(wins[None])
    asked = question(1, m, "condorcet_winner", range(1, m), p=0.5)
    facts = objectives.PickScoringInputs(np.arange(m)[None], votes, asked)
    [[found, optimum]] = objectives.score_picks_against_true_order(
        [np.array([[pick]]), rules_from_paper.posterior_optimal_picks(votes, asked)], facts
    )
    if winner is None:
        assert np.isnan([found, optimum]).all()
    else:
        assert found.tolist() == [winner in pick[:k] for k in range(1, m)]
        assert optimum.all()
