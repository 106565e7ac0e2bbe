"""Each formula of the inference against the same thing worked out the long way."""

from itertools import permutations, product
from pathlib import Path

import brute
import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import chi2

import mlsets
from mlsets import readers
from mlsets.catalog import objective_named
from mlsets.inference import (
    noise_level,
    overdispersion,
    parallel_chains,
    voter_agreement_significance,
)
from mlsets.inference.bradley_terry_posterior import StrengthPosterior
from mlsets.inference.position_bias import first_position_z_score
from mlsets.inference.posterior_result_types import PosteriorProbabilities
from mlsets.readers.options import ReadingOptions
from mlsets.solvers.bradley_terry import strengths
from mlsets.voting.votes.presentation_order import ComparisonsInPresentedOrder
from mlsets.voting.votes.real_ballot_tallying import (
    tally_all_ballots,
    tally_weighted_wins_matrix,
    tie_variance_correction_factor,
)


def ballots_of(votes, m=4):
    return readers.read_ballots(votes, ReadingOptions(), range(m))


def gradient(groups, x):
    """A ballot's points less those that the strengths x expect."""
    points = np.array(brute.points([groups], len(x))[0])
    return (points - (points + points.T) * expit(x[:, None] - x)).sum(axis=1)


def hessian_diagonal(points, x):
    chance = expit(x[:, None] - x)
    return ((points + points.T) * chance * (1 - chance)).sum(axis=1)


def test_agreement_has_the_moments_of_every_way_to_shuffle_the_votes(monkeypatch):
    votes = [[[0], [1], [2]], [[0], [1], [2]], [[0], [3]], [[1], [2, 3]]]
    shuffles = []
    for groups in votes:
        members = [a for group in groups for a in group]
        wins = np.array(brute.weighted_wins([groups], 4)) > 0
        net = (wins.sum(axis=1) - wins.sum(axis=0))[members]
        shuffles.append([np.bincount(names, net, 4) for names in permutations(members)])
    statistics = np.array([(sum(each) ** 2).sum() for each in product(*shuffles)])
    scale = statistics.var() / (2 * statistics.mean())
    p = chi2.sf(statistics[0] / scale, statistics.mean() / scale)  # The first is no shuffle.
    for level, expected in ((1.001 * p, True), (0.999 * p, False)):
        monkeypatch.setattr(voter_agreement_significance, "SIGNIFICANCE_LEVEL", level)
        assert voter_agreement_significance.agree_beyond_chance(ballots_of(votes)) is expected


def test_the_gradient_of_complete_and_of_short_ballots():
    votes, x = [[[2], [0, 1], [3]], [[3], [1]], [[0, 2], [1]]], np.array([0.3, -1, 2, 0.5])
    ballots = ballots_of(votes)
    by_ballot = np.zeros((3, 4))
    by_ballot[ballots.ballot_index_per_listed_alternative, ballots.members] = (
        overdispersion.gradient_by_ballot_and_alternative(ballots, x)
    )
    assert by_ballot == pytest.approx(np.array([gradient(groups, x) for groups in votes]))


def test_the_allowance_for_voters_by_its_formula():
    by_voter = [[(0, 1)] * 6 + [(1, 2)] * 2, [(1, 0)] * 5 + [(0, 2)] * 3, [(2, 1)] * 4]
    rows = [f"v{v},{a},{b}\n" for v, votes in enumerate(by_voter) for a, b in votes]
    Path("v.csv").write_text("voter,winner,loser\n" + "".join(rows) + ",0,1\n" * 9)
    ballots = readers.read_ballots("v.csv", ReadingOptions())
    x = strengths.fit(tally_weighted_wins_matrix(ballots)).mean
    shares = np.array([sum(gradient([[a], [b]], x) for a, b in votes) for votes in by_voter])
    named = np.array(brute.points([[[a], [b]] for votes in by_voter for a, b in votes], 3)[0])
    phi = ((shares - shares.mean(axis=0)) ** 2).sum() / hessian_diagonal(named, x).sum()
    fit, found = overdispersion.fit_with_overdispersion(ballots)
    assert found == pytest.approx((3 * phi + 2) / (3 + 1))
    assert fit.wins[0, 1] == pytest.approx(6 / found + 9)


def first_choices(times):
    m = len(times)
    return [[[a], [b for b in range(m) if b != a]] for a in range(m) for _ in range(times[a])]


@pytest.mark.parametrize(
    ("votes", "outcome"),
    [
        (first_choices([20, 15, 3, 2, 1, 1]), "cut"),
        (first_choices([20, 15, *[0] * 10]), "cut"),
        ([[[0], [1], [2, 3]]] * 9, "kept"),
        ([[[0], [1], [2], [3], [4, 5]], [[5], [4], [3], [2], [0, 1]]] * 9, "none"),
    ],
)
def test_the_scale_of_ties_is_cut_to_the_scatter_of_the_two_leaders(votes, outcome):
    m = sum(map(len, votes[0]))
    ballots = ballots_of(votes, m)
    points, scale = tally_weighted_wins_matrix(ballots), tie_variance_correction_factor(ballots)
    x = strengths.fit(scale * points).mean
    leaders = x >= np.sort(x)[-2] - 1e-9
    variance = sum(((scale * gradient(groups, x)[leaders]) ** 2).sum() for groups in votes)
    borne_out = scale * hessian_diagonal(scale * points, x)[leaders].sum() / variance
    assert outcome == ("none" if borne_out < 1 else "cut" if borne_out < scale else "kept")
    fit, _ = overdispersion.fit_with_overdispersion(ballots)
    assert fit.wins == pytest.approx(np.clip(borne_out, 1, scale) * points)


def test_the_scale_of_draws_in_comparisons_is_never_cut():
    ballots = ballots_of([[0, 1], [1, 0]] * 10 + [[[2, 3]]] * 40 + [[0, 2], [1, 3]] * 3)
    fit, _ = overdispersion.fit_with_overdispersion(ballots)
    assert fit.wins == pytest.approx(
        tie_variance_correction_factor(ballots) * tally_weighted_wins_matrix(ballots)
    )


def test_ranks_leave_out_at_most_a_fortieth_on_each_side():
    within = np.array([[0.98, 0.02, 0], [0.99, 0.97, 0.04], [1, 1, 1]])
    best = np.array([0.9, 0.1, 0])
    found = PosteriorProbabilities(best, 0 * best, best, 0 * best, within, exact=False)
    assert np.transpose(found.rank_intervals()).tolist() == [[1, 1], [2, 3], [2, 3]]
    assert found.probability_in_top_k(1) is best  # Its estimate is finer than the share of draws.
    assert (found.probability_in_top_k(2) == within[1]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("m", "draws"), [(3, 40_000), (100, 20_000), (510, 4_000)])
def test_the_error_of_a_probability_is_that_of_its_draws(m, draws):
    found = mlsets.select([(0, 1), (0, 2), (1, 2)] * 40, 1, names=range(m))
    for a in found.alternatives:
        binomial = 1.96 * (a.prob_best * (1 - a.prob_best) / draws) ** 0.5
        assert a.error == pytest.approx(max(binomial, 3 / draws), rel=1e-3)


def posterior_of(votes, m):
    ballots = ballots_of(votes, m)
    return StrengthPosterior(ballots, tally_all_ballots(ballots), seed=1)


def test_a_tie_needs_equal_strength_and_as_many_comparisons():
    posterior = posterior_of([(0, 1), (1, 0)] * 9 + [(2, 3), (3, 2)] * 2, 4)
    assert np.ptp(posterior.fit.mean) < 1e-9
    assert posterior.alternatives_tied_for_pick(np.array([0]), objective_named(1)) == [0, 1]
    assert posterior.alternatives_tied_for_pick(np.array([0, 1]), objective_named(2)) == []
    assert posterior.alternatives_tied_for_pick(np.array([0, 1]), objective_named(3)) == [0, 1]


@pytest.mark.parametrize(("most", "thin", "enough"), [(20, 4, 5), (2000, 199, 200)])
def test_a_record_is_thin_under_a_tenth_of_the_most_or_under_its_root(most, thin, enough):
    votes = [(0, 1)] * most + [(2, 3)] * thin + [(4, 5)] * enough
    assert posterior_of(votes, 6).has_few_votes.tolist() == [False, False, True, True, False, False]


def test_unanimous_votes_hold_p_at_half_a_slip_among_their_steps():
    found = mlsets.select([[0, [1, 2], 3]] * 5, 1, model="mallows")
    assert found.p == pytest.approx(1 - 0.5 / (2 * 5 + 1))
    assert "no upper limit" in found.warnings[0]


def test_the_normaliser_is_the_sum_over_all_orders():
    ballots, gamma = ballots_of([[0, 1, 2, 3]]), 0.6
    wins = tally_all_ballots(ballots).wins[0]
    total = sum(gamma ** brute.distance(order, wins) for order in permutations(range(4)))
    found = noise_level.log_mallows_normaliser(
        noise_level.mallows_normaliser_exponents(ballots), np.log(gamma)
    )
    assert found == pytest.approx(-np.log(total))


@pytest.mark.parametrize("x", [-3.7, -1.0, 0.9, -5.0])
def test_the_search_by_chains_finds_where_the_slope_is_zero(x):
    class Steady:
        order = range(30)

        def run(self, log_gamma, sweeps):
            return None, None, np.full(sweeps, 100.0)

    def closed_form(log_gamma):
        return -100 * log_gamma - (log_gamma + np.exp(x)) ** 2  # With that cost, a peak at x.

    found = noise_level._find_zero_of_likelihood_slope(Steady(), closed_form, -4, 2)
    assert found == pytest.approx(max(x, -4), abs=0.01)


def test_a_chain_starts_from_net_wins_unless_told_otherwise():
    margin = np.sign(np.arange(20) - np.arange(20)[:, None])
    assert parallel_chains.TracedChain(margin, np.uint64(1), start_at_random=False).cost == 0
    assert parallel_chains.TracedChain(margin, np.uint64(1), start_at_random=True).cost > 40


def test_chains_score_a_pick_by_the_chance_of_being_best_where_they_can():
    best, orders = np.array([[[0.5, 0.3, 0.2]]]), np.array([[[2, 1, 0]]])
    traces = parallel_chains.ChainTraces(best, orders, np.zeros((1, 1)))
    assert traces.success_probabilities(np.array([0, 1]), objective_named(1)) == 0.8
    assert traces.success_probabilities(np.array([0]), objective_named(3)) == 0.5
    assert traces.success_probabilities(np.array([1, 2]), objective_named(2)) == 1


def test_sides_that_never_change_say_nothing_of_their_effect():
    sides = ComparisonsInPresentedOrder(
        "ab", np.array([[0, 1], [0, 1]]), np.array([1.0, 0.0]), np.array([90, 10])
    )
    assert first_position_z_score(sides, np.zeros(2)) == 0


@pytest.mark.parametrize("names", ["cab", "acb"])
def test_the_draws_that_decide_do_not_depend_on_how_the_names_are_numbered(names):
    def deciding(order):
        ballots = readers.read_ballots(
            [("a", "b"), ("b", "c"), ("c", "b")], ReadingOptions(), list(order)
        )
        return np.array(ballots.names)[
            StrengthPosterior(
                ballots, tally_all_ballots(ballots), seed=1
            )._sampled_rankings_for_picking
        ]

    assert (deciding(names) == deciding("abc")).all()


def test_who_is_passed_over_depends_on_the_objective():
    posterior = posterior_of([(0, 1)] * 60 + [(1, 2)] * 60 + [(1, 3)], 4)
    # The thin one is never in the likeliest pair, but is more often the best than 1 is.
    posterior._sampled_rankings_for_picking = np.repeat(
        [[0, 1, 2, 3], [3, 0, 1, 2]], [900, 100], axis=0
    )
    assert posterior.alternatives_skipped_for_few_votes(
        np.array([0, 1]), objective_named(1)
    ).tolist() == [3]
    assert (
        posterior.alternatives_skipped_for_few_votes(np.array([0, 1]), objective_named(2)).tolist()
        == []
    )


def test_named_voters_who_compared_nothing_get_no_allowance():
    Path("v.csv").write_text("voter,1st,2nd\nv,a,\nv,b,\n,a,b\n")
    assert (
        overdispersion.fit_with_overdispersion(readers.read_ballots("v.csv", ReadingOptions()))[1]
        == 1
    )
