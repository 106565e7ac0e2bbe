"""How much each vote counts for Bradley-Terry: its ballot's length, its ties and its voter."""

from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import brute
import numpy as np
import pytest
from helpers import ballot_lists
from hypothesis import given
from scipy.special import expit

import mlsets
from mlsets.inference import overdispersion
from mlsets.readers.options import ReadingOptions
from mlsets.readers.python_objects import ballots_from_objects
from mlsets.voting.votes import real_ballot_tallying
from mlsets.voting.votes.ballots import BallotsByVoter
from mlsets.voting.votes.tallies import wins_weighted_by_ballot_length


def read(ballots, m):
    return ballots_from_objects(ballots, ReadingOptions(layout="orders"), range(m))


@given(ballot_lists())
def test_both_ways_of_counting_against_brute_force(ballots):
    points, scale = brute.points(ballots, 4)
    found = read(ballots, 4)
    assert real_ballot_tallying.tally_weighted_wins_matrix(found) == pytest.approx(np.array(points))
    assert real_ballot_tallying.tie_variance_correction_factor(found) == pytest.approx(scale)

    chosen = np.random.default_rng(1).integers(len(ballots), size=(3, 5))
    votes = real_ballot_tallying.tally_ballots_of_given_voters(found, chosen)
    for t, row in enumerate(chosen):
        sample = [ballots[i] for i in row]
        points, scale = brute.points(sample, 4)
        assert wins_weighted_by_ballot_length(votes)[t] == pytest.approx(scale * np.array(points))
        assert (votes.wins * votes.weight)[t] == pytest.approx(
            np.array(brute.weighted_wins(sample, 4))
        )


@given(ballot_lists())
def test_the_gradients_against_brute_force(ballots):
    found, x = read(ballots, 4), np.array([0.3, -1.0, 2.0, 0.0])
    by_entry = overdispersion.gradient_by_ballot_and_alternative(found, x)
    for i, ballot in enumerate(ballots):
        points = np.array(brute.points([ballot], 4)[0])
        expected = (points - (points + points.T) * expit(x[:, None] - x)).sum(axis=1)
        own = found.ballot_index_per_listed_alternative == i
        assert by_entry[own] == pytest.approx(expected[found.members[own]])


@pytest.mark.parametrize("sizes", [[1, 1], [1, 1, 1, 1], [2, 3], [1, 3, 1], [1, 4]])
def test_under_noise_the_gradient_varies_as_much_as_the_likelihood_curves(sizes):
    m, cuts = sum(sizes), np.cumsum(sizes)[:-1]
    ballots = [
        [group.tolist() for group in np.split(np.array(order), cuts)]
        for order in permutations(range(m))
    ]
    many = read(ballots, m)
    scale = real_ballot_tallying.tie_variance_correction_factor(
        many.with_ballot_multiplicities(1000 * many.counts)
    )
    points = np.array(
        [
            scale * real_ballot_tallying.tally_weighted_wins_matrix(read([ballot], m))
            for ballot in ballots
        ]
    )
    won, lost = points[:, 0].sum(axis=1), points[:, :, 0].sum(axis=1)
    assert np.var((won - lost) / 2) == pytest.approx(np.mean((won + lost) / 4), rel=1e-3)


def by_levels(values):
    listed = values.tolist()
    levels = sorted(set(listed), reverse=True)
    return [[a for a, value in enumerate(listed) if value == level] for level in levels]


def with_draws(x, rng):
    """Sixty comparisons, of which about half are too close to call."""
    votes = []
    for a, b in (rng.permutation(len(x))[:2].tolist() for _ in range(60)):
        lead = x[a] - x[b] + rng.logistic()
        if abs(lead) < 1.2:
            votes.append([[a, b]])
        else:
            votes.append([a, b] if lead > 0 else [b, a])
    return votes


def ratings(x, rng):
    utilities = x + rng.gumbel(size=(15, len(x)))
    return list(map(by_levels, np.digitize(utilities, np.quantile(utilities, [1 / 3, 2 / 3]))))


def first_choices(x, rng):
    """One name each, with the rest tied last."""
    utilities = x + rng.gumbel(size=(200, len(x)))
    return [by_levels(row == row.max()) for row in utilities]


@pytest.mark.slow
@pytest.mark.parametrize(("voters", "m"), [(with_draws, 6), (ratings, 6), (first_choices, 20)])
def test_calibration_on_votes_with_ties(voters, m, monkeypatch):
    monkeypatch.setattr("mlsets.inference.bradley_terry_posterior.MAX_POSTERIOR_DRAWS", 500)
    rng, rows = np.random.default_rng(1), []
    for trial in range(500):
        x = rng.normal(size=m) * np.exp(0.7 * rng.normal() - 0.7)
        found = mlsets.select(voters(x, rng), 1, names=range(m), seed=trial)
        rows.append((found.probability, found.selected == [str(x.argmax())]))
    stated, right = np.array(rows).T
    assert abs((stated - right).sum()) < 3 * (stated @ (1 - stated)) ** 0.5


@pytest.mark.parametrize("seed", range(6))
def test_complete_ballots_with_ties_rank_as_net_wins_do(seed):
    rng = np.random.default_rng(seed)
    votes = [by_levels(rng.integers(rng.integers(2, 7), size=7)) for _ in range(25)]
    found = mlsets.select(votes, 3, objective=seed % 3 + 1)
    by_strength = sorted(found.alternatives, key=lambda a: -a.strength)
    net = [a.net_wins for a in by_strength]
    assert net == sorted(net, reverse=True)
    assert [a.net_wins for a in by_strength if a.name in found.selected] == net[:3]


@pytest.mark.parametrize(
    ("voters", "repeats", "low", "high"), [(300, 1, 1, 1.15), (300, 5, 4.3, 5.7), (1, 5, 1, 1)]
)
@pytest.mark.parametrize("voting", ["strict", "with draws"])
def test_a_voter_who_repeats_each_vote_counts_once(voting, voters, repeats, low, high):
    rng, x = np.random.default_rng(1), np.linspace(-1, 1, 8)
    votes = [vote for _ in range(voters) for vote in with_draws(x, rng)[:10]]
    if voting == "strict":
        pairs = [rng.permutation(8)[:2].tolist() for _ in votes]
        votes = [[a, b] if rng.random() < expit(x[a] - x[b]) else [b, a] for a, b in pairs]
    ballots, rows = read(votes, 8), np.arange(len(votes))
    counts = ballots.counts * repeats
    panel = BallotsByVoter(rows // 10, rows, counts, list(map(str, range(voters))))
    found = overdispersion.fit_with_overdispersion(replace(ballots, counts=counts, panel=panel))[1]
    assert low <= found <= high


def test_votes_that_name_no_voter_count_fully():
    rng = np.random.default_rng(1)
    pairs = [rng.permutation(list(pair)) for _ in range(8) for pair in combinations("abc", 2)]
    rows = [f"v{i // 3},{a},{b}\n" for i, (a, b) in enumerate(pairs)]
    Path("named.csv").write_text("voter,winner,loser\n" + "".join(rows * 10))
    Path("sheet.csv").write_text("left,right,winner\n" + "d,e,left\n" * 30 + "d,e,right\n" * 10)

    def fitted(*files):
        return overdispersion.fit_with_overdispersion(
            mlsets.readers.read_ballots(list(files), ReadingOptions())
        )

    (alone, own), (joined, shared) = fitted("named.csv"), fitted("named.csv", "sheet.csv")
    assert own > 5
    assert shared == pytest.approx(own, rel=0.05)
    assert joined.wins[:3, :3] * shared == pytest.approx(alone.wins * own)
    assert joined.wins[3:, 3:] == pytest.approx(np.array([[0, 30], [10, 0]]))
