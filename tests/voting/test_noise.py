"""Other noise, spammers and short ballots, against their exact laws."""

from collections import Counter
from itertools import combinations, permutations, product

import brute
import numpy as np
import pytest
from conftest import SMALL
from helpers import follows, keys, sample, setting
from scipy.special import ndtri
from scipy.stats import multivariate_normal

import mlsets
from mlsets.voting import models
from mlsets.voting.models import simulated
from mlsets.voting.votes.tallies import extract_trial_votes, wins_weighted_by_ballot_length

TRUTH = (2, 0, 3, 1)
NOISES = ("noisy_orders", "plackett_luce", "thurstone")


def draw(model, n, p, trials, **ballot):
    return models.model_function_named(model)(
        setting(model, 4, n, p, **ballot), np.tile(TRUTH, (trials, 1)), keys(trials)
    )


def mallows(places, p):
    return ((1 - p) / p) ** sum(a > b for a, b in combinations(places, 2))


def plackett_luce(places, p):
    worth = ((1 - p) / p) ** np.array(places)
    return np.prod([worth[i] / worth[i:].sum() for i in range(len(places))])


def thurstone(places, p):
    """The chance that each step down the ballot loses utility."""
    steps = np.diff(np.eye(len(places)), axis=0)
    mean = steps @ (-np.array(places) * np.sqrt(2) * ndtri(p))
    return multivariate_normal(mean, steps @ steps.T, seed=0).cdf(np.zeros(len(steps)))


WEIGHTS = {"noisy_orders": mallows, "plackett_luce": plackett_luce, "thurstone": thurstone}


def law(model, p, length=4, spammers=0, top=4):
    """Over what a voter sees, and the part of it that the voter reports."""
    chances = Counter()
    for seen in combinations(TRUTH, length):
        orders = list(permutations(seen))
        weights = [WEIGHTS[model]([TRUTH.index(a) for a in order], p) for order in orders]
        for order, weight in zip(orders, weights, strict=True):
            chance = (1 - spammers) * weight / sum(weights) + spammers / len(orders)
            chances[frozenset(seen), order[:top]] += chance
    return chances


def ballots(votes, t=0):
    trial = extract_trial_votes(votes, t)
    return [
        (frozenset(np.flatnonzero(ranks >= 0).tolist()), tuple(ranking.tolist()))
        for ranks, ranking in zip(trial.ranks, trial.rankings, strict=True)
    ]


BALLOTS = [
    {},
    {"spammers": 0.3},
    {"spammers": 1.0},
    {"top": 1},
    {"top": 2},
    {"top": 3},
    {"length": 2},
    {"length": 3, "spammers": 0.3, "top": 1},
]


@pytest.mark.slow
@pytest.mark.parametrize(("model", "ballot"), list(product(NOISES, BALLOTS)), ids=str)
def test_voters_follow_their_law(model, ballot):
    counts = Counter(ballots(draw(model, 20_000, 0.62, 1, **ballot)))
    assert follows(counts, law(model, 0.62, **ballot))


@pytest.mark.slow
@pytest.mark.parametrize(("model", "other"), list(permutations(NOISES, 2)))
def test_the_laws_can_be_told_apart(model, other):
    assert not follows(Counter(ballots(draw(model, 20_000, 0.62, 1))), law(other, 0.62))


def shares_correct(model, m, p, length=None):
    """For a < b, the share of the votes on the true a-th and b-th that order them correctly."""
    wins = sample(model, m, 200_000, p, 1, length=length).wins[0]
    return wins / (wins + wins.T).clip(1)


@pytest.mark.parametrize(
    ("model", "length"), [*product(NOISES, [None, 2, 3]), ("partial_orders", 3)]
)
def test_neighbours_are_ranked_rightly_with_probability_p(model, length):
    assert shares_correct(model, 4, 0.7, length).diagonal(1) == pytest.approx(0.7, abs=0.008)


@pytest.mark.parametrize(
    ("model", "shares"),
    [
        ("noisy_comparisons", [0.6, 0.6, 0.6]),
        ("noisy_orders", [0.6, 0.66, 0.94]),
        ("plackett_luce", [0.6, 0.69, 0.97]),
        ("thurstone", [0.6, 0.69, 0.99]),
    ],
)
def test_distant_pairs_are_easier_in_a_ranking(model, shares):
    """The numbers are those of the table in docs/reference/models.md."""
    assert shares_correct(model, 10, 0.6)[0, [1, 2, 9]] == pytest.approx(shares, abs=0.008)


def test_only_mallows_noise_ignores_the_alternatives_that_a_voter_does_not_see():
    assert shares_correct("partial_orders", 4, 0.7, 2)[0, 3] == pytest.approx(0.7, abs=0.008)
    for model in NOISES[1:]:
        in_full = shares_correct(model, 4, 0.7)[0, 3]
        assert shares_correct(model, 4, 0.7, 2)[0, 3] == pytest.approx(in_full, abs=0.008)


def test_each_voter_of_each_trial_is_a_spammer_by_chance():
    """At this p only a spammer gets the one pair wrong."""
    spammed = setting("thurstone", 2, 3, 1 - 1e-12, spammers=0.5)
    votes = simulated.draw_ranked_votes(spammed, np.tile([0, 1], (20_000, 1)), keys(20_000))
    assert follows(Counter(votes.wins[:, 1, 0].tolist()), {0: 27, 1: 27, 2: 9, 3: 1})


@pytest.mark.parametrize(("model", "ballot"), list(product(NOISES, BALLOTS)), ids=str)
def test_the_tallies_are_those_of_the_ballots(model, ballot, monkeypatch):
    monkeypatch.setattr(
        simulated, "TOTAL_BALLOT_LENGTH_PER_CHUNK", 30
    )  # So that the voters come in several blocks.
    votes = draw(model, 7, 0.6, 3, **ballot)
    for t in range(3):
        groups, wins, places = [], np.zeros((4, 4)), np.zeros((4, 4))
        for seen, ranking in ballots(votes, t):
            rest = list(seen - set(ranking))
            groups.append([[a] for a in ranking] + ([rest] if rest else []))
            for place, a in enumerate(ranking):
                places[a, place] += 1
                wins[a, [*ranking[place + 1 :], *rest]] += 1
        points, scale = brute.points(groups, 4)
        assert (votes.wins[t] == wins).all()
        assert votes.places is None if "length" in ballot else (votes.places[t] == places).all()
        assert wins * votes.weight == pytest.approx(np.array(brute.weighted_wins(groups, 4)))
        assert wins_weighted_by_ballot_length(votes)[t] == pytest.approx(np.array(points) * scale)


@pytest.mark.parametrize("model", NOISES)
def test_settings_share_their_voters(model):
    whole = draw(model, 50, 0.6, 2)
    for same in ({"spammers": 0.0}, {"top": 4}, {"top": 3}):
        assert (draw(model, 50, 0.6, 2, **same).wins == whole.wins).all()
    assert (draw(model, 50, 0.6, 2, top=2).places[:, :, :2] == whole.places[:, :, :2]).all()
    pairs = zip(ballots(whole), ballots(draw(model, 50, 0.6, 2, spammers=0.2)), strict=True)
    assert 30 < sum(honest == mixed for honest, mixed in pairs) < 50


@pytest.mark.parametrize("ballot", [{"top": 1}, {"top": 2}, {"length": 3, "top": 1}], ids=str)
def test_short_ballots_keep_the_likelihood_of_the_paper(ballot):
    """So `optimal` and the posterior estimator are exact on them."""
    ratios = []
    for (seen, ranking), chance in law("noisy_orders", 0.7, **ballot).items():
        pairs = [(a, b) for i, a in enumerate(ranking) for b in seen - set(ranking[: i + 1])]
        ratios.append(chance / (3 / 7) ** sum(TRUTH.index(a) > TRUTH.index(b) for a, b in pairs))
    assert ratios == pytest.approx([ratios[0]] * len(ratios))

    config = SMALL | ballot | {"rules": ["optimal", "borda"], "iterations": 20_000}
    exact = mlsets.run(config | {"estimator": "posterior"})
    for hits, posterior in zip(mlsets.run(config), exact, strict=True):
        assert abs(hits.accuracy - posterior.accuracy) < 4 * hits.se


def test_plurality_and_k_approval_count_what_was_reported():
    config = SMALL | {"top": [2, 5], "rules": ["plurality", "k_approval"]}
    got = {(row.rule, row.top, row.k): row.accuracy for row in mlsets.run(config)}
    for k in (1, 2):
        assert got["k_approval", 2, k] == got["k_approval", 5, k]
        assert got["plurality", 2, k] == got["plurality", 5, k]
    single = mlsets.run(config | {"top": 1})
    assert [row.accuracy for row in single[:4]] == [row.accuracy for row in single[4:]]
