"""What the paper proves."""

import brute
from helpers import picks, question, sample, win_matrices
from hypothesis import given
from hypothesis import strategies as st

from mlsets.voting.rules import rules_from_paper

NOISY = 0.500001


@given(win_matrices(), st.sampled_from([1, 2]), st.data())
def test_theorems_3_3_and_4_1_the_optimum_has_the_top_scores(wins, objective, data):
    k = data.draw(st.integers(1, len(wins)))
    allowed = brute.top_by_score([sum(row) for row in brute.completed(wins)], k)
    assert set(map(frozenset, picks("optimal", wins, objective, k, NOISY))) <= allowed


@given(win_matrices(), st.data())
def test_theorem_5_1_the_optimum_is_a_top_scored_tuple(wins, data):
    k = data.draw(st.integers(1, len(wins)))
    assert set(map(tuple, picks("optimal", wins, 3, k, NOISY))) <= brute.scored_tuples(wins, k)


def test_with_less_noise_the_optimum_leaves_the_scores():
    votes, asked = sample("noisy_orders", 6, 5, 0.7, 300), question(300, 6, 1, [1], p=0.7)
    chosen = rules_from_paper.posterior_optimal_picks(votes, asked)[:, 0, 0]
    assert (votes.net[range(300), chosen] < votes.net.max(axis=1)).any()


@given(win_matrices(9))
def test_scored_tuples_runs_from_borda_to_kemeny(wins):
    m = len(wins)
    assert (picks("scored_tuples", wins, 3, 1) == picks("borda", wins, 3, 1)).all()
    assert (picks("scored_tuples", wins, 3, m) == picks("kemeny", wins, 3, m)).all()
    assert (picks("optimal", wins, 3, m) == picks("kemeny", wins, 3, m)).all()
