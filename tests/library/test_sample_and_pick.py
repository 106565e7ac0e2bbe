"""`sample`, `pick`, `scores` and `posterior` give what experiments and brute force give."""

import pickle
from collections import Counter
from itertools import combinations, permutations

import choix
import numpy as np
import pytest
from helpers import follows

import mlsets
from mlsets import Votes, catalog

RANKED = {"model": "mallows", "m": 6, "n": 9, "p": 0.6}
VARIANTS = [
    "optimal(p=0.9)",
    "k_approval(approve=2)",
    "rank_centrality(smoothing=0.1)",
    "bradley_terry(spread=0.5)",
]
# Besides their ties, these two have Monte Carlo error.
ESTIMATED = ("optimal_mh", "bradley_terry")


def untied_pick(votes, k, **arguments):
    """The pick, if forty seeds all give the same; or None."""
    picks = {tuple(mlsets.pick(votes, k, seed=seed, **arguments)) for seed in range(40)}
    return picks.pop() if len(picks) == 1 else None


@pytest.mark.slow
@pytest.mark.parametrize("rule", [*(each.name for each in catalog.RULES), *VARIANTS])
@pytest.mark.parametrize("changes", [{}, {"top": 3}, {"m": 40, "p": 0.7}], ids=str)
def test_pick_gives_the_picks_of_an_experiment_where_there_is_no_tie(rule, changes):
    config = RANKED | changes | {"objective": 3, "k": 2}
    if config["m"] > 22 and catalog.rule_named(rule).name in ("optimal", "kemeny", *ESTIMATED):
        config["m"] = 8
    compared = 0
    for trial in mlsets.trials(config | {"rules": rule}, iterations=60):
        ours = untied_pick(trial.votes, 2, rule=rule, objective=config["objective"], p=config["p"])
        if ours:
            assert ours == tuple(trial.picks[rule][2])
            compared += 1
        if compared == 6:
            break
    assert compared >= 3


@pytest.mark.slow
@pytest.mark.needs_pref_voting
def test_pick_takes_a_rule_of_pref_voting():
    votes = Votes.from_rankings([[2, 0, 1], [2, 1, 0], [0, 2, 1]])
    assert mlsets.pick(votes, 2, rule="pref_voting.split_cycle").tolist() == [2, 0]
    with pytest.raises(mlsets.InputError, match="needs ballots"):
        mlsets.pick(Votes.from_wins(votes.wins), 1, rule="pref_voting.plurality")


@pytest.mark.parametrize("make_seed", [lambda i: i, np.random.default_rng], ids=["int", "rng"])
def test_ties_are_broken_uniformly(make_seed):
    votes = Votes.from_wins(np.zeros((3, 3), int))
    picks = Counter(tuple(mlsets.pick(votes, 3, seed=make_seed(i))) for i in range(3000))
    assert follows(picks, dict.fromkeys(permutations(range(3)), 1))


def test_sample_follows_the_law_of_mallows():
    rng = np.random.default_rng(1)
    drawn = [mlsets.sample("mallows", m=4, n=3, phi=0.5, seed=rng).rankings for _ in range(2000)]
    law = {r: 0.5 ** sum(a > b for a, b in combinations(r, 2)) for r in permutations(range(4))}
    assert follows(Counter(map(tuple, np.concatenate(drawn).tolist())), law)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ("mallows", {"top": 2, "spammers": 0.2}),
        ("partial_orders", {"length": 3, "balanced": True}),
        ("plackett_luce", {"length": "m/2"}),
        ("thurstone", {}),
    ],
)
@pytest.mark.parametrize("m", [6, 60])
def test_the_tallies_of_a_sample_are_those_of_its_ballots(model, keys, m):
    votes = mlsets.sample(model, m=m, n=7, p=0.7, seed=3, **keys)
    ranks = votes.ranks
    wins = ((ranks[:, :, None] < ranks[:, None, :]) & (ranks[:, :, None] >= 0)).sum(axis=0)
    assert (votes.wins == wins).all() and (votes.net == (wins - wins.T).sum(axis=1)).all()
    again = mlsets.sample(model, m=m, n=7, p=0.7, seed=3, **keys)
    assert (pickle.loads(pickle.dumps(again)).ranks == ranks).all()


def test_a_large_m_needs_no_matrix():
    votes = mlsets.sample("mallows", m=5000, n=3, p=1)
    for given in (votes, Votes.from_rankings(votes.rankings)):
        for rule in ("borda", "win_rate"):
            assert mlsets.pick(given, 3, rule=rule).tolist() == [0, 1, 2]
        assert mlsets.scores(given, rule="k_approval(approve=2)")[:3].tolist() == [3, 3, 0]
        with pytest.raises(mlsets.InputError, match="only up to m = 2,000"):
            mlsets.pick(given, 1, rule="copeland")


def test_without_a_seed_each_call_differs():
    first, second = (mlsets.sample("mallows", m=20, n=5, p=0.5).rankings for _ in range(2))
    assert (first != second).any()


def test_rankings_with_ties_gaps_and_padding():
    votes = Votes.from_rankings([[0, {1, 2}], (3, 1), [], np.array([2, -1]), [[3, 0], 2]], m=5)
    assert votes.ranks.tolist() == [
        [0, 1, 1, -1, -1],
        [-1, 1, -1, 0, -1],
        [-1] * 5,
        [-1, -1, 0, -1, -1],
        [0, -1, 2, 0, -1],
    ]
    assert {tuple(pair): votes.wins[*pair] for pair in np.argwhere(votes.wins).tolist()} == {
        (0, 1): 1,
        (0, 2): 2,
        (3, 1): 1,
        (3, 2): 1,
    }
    assert votes.places is None
    assert str(votes).splitlines() == [
        "Votes on 5 alternatives, from 5 ballots",
        "  wins minus losses: [ 3, -2, -3,  2,  0]",
        *("  0 > 1 = 2", "  3 > 1", "  (empty)", "  2", "  0 = 3 > 2"),
    ]
    assert Votes.from_rankings([], m=3).net.tolist() == [0, 0, 0]


def test_scores_are_the_textbook_ones():
    votes = Votes.from_rankings([[2, 0, 1], [2, 1, 0], [0, 2, 1], [0, 1, 2], [2, 0, 1]])
    expected = {"borda": [2, -6, 4], "copeland": [1, 0, 2], "maximin": [-1, -3, 1]}
    expected |= {"plurality": [2, 0, 3], "k_approval": [4, 2, 4], "win_rate": [0.6, 0.2, 0.7]}
    for rule, scores in expected.items():
        assert mlsets.scores(votes, rule=rule, k=2).tolist() == scores


def comparisons(m, n):
    votes = mlsets.sample("plackett_luce", m=m, n=n, p=0.52, length=2, seed=1)
    return votes, votes.rankings.tolist()


def test_rank_centrality_without_smoothing_is_that_of_choix():
    votes, pairs = comparisons(12, 150)
    assert ((votes.wins + votes.wins.T) == 0).sum() > 12  # Some pairs never met.
    ours = np.log(mlsets.scores(votes, rule={"rank_centrality": {"smoothing": 0}}))
    assert ours - ours.mean() == pytest.approx(choix.rank_centrality(12, pairs), abs=1e-9)


def test_the_plain_walk_never_leaves_an_unbeaten_alternative():
    votes = Votes.from_rankings([[0, 1], [1, 2], [2, 3]])
    assert mlsets.scores(votes, rule="rank_centrality(smoothing=0)").tolist() == [1, 0, 0, 0]
    seconds = {
        mlsets.pick(votes, 2, rule="rank_centrality(smoothing=0)", seed=i)[1] for i in range(30)
    }
    assert seconds == {1, 2, 3}


@pytest.mark.parametrize("m", [8, 70])
@pytest.mark.parametrize("spread", [0.3, 5])
def test_bradley_terry_with_a_spread_is_the_ridge_estimate_of_choix(m, spread):
    votes, pairs = comparisons(m, 4 * m)
    theirs = choix.opt_pairwise(m, pairs, alpha=1 / (2 * spread**2), tol=1e-10)
    assert mlsets.scores(votes, rule=f"bradley_terry(spread={spread})") == pytest.approx(
        theirs, abs=1e-4
    )


def test_a_function_is_a_rule():
    def tilted(votes, k, setting, w):
        return w * votes.net + k + setting["m"]

    votes = Votes.from_wins([[0, 2], [0, 0]])
    assert mlsets.scores(votes, rule={tilted: {"w": 2}}, k=1).tolist() == [7, -1]
    assert mlsets.pick(votes, 1, rule={tilted: {"w": -1}}).tolist() == [1]


@pytest.mark.parametrize("p", [0.5, 0.6, 0.95])
@pytest.mark.parametrize("seed", range(3))
def test_the_posterior_agrees_with_enumeration(p, seed):
    m, pick = 5, [3, 0]
    votes = mlsets.sample("partial_orders", m=m, n=4, p=0.6, length=3, seed=seed)
    orders = np.array(list(permutations(range(m))))
    wrong = [sum(votes.wins[b, a] for a, b in combinations(order, 2)) for order in orders]
    weights = ((1 - p) / p) ** np.array(wrong)
    chance, place = weights / weights.sum(), np.argsort(orders)
    posterior = mlsets.posterior(votes, p=p)
    assert posterior.best == pytest.approx(chance @ (place == 0))
    assert posterior.top(2) == pytest.approx(chance @ (place < 2))
    above = place[:, :, None] < place[:, None, :]
    assert posterior.pairwise == pytest.approx(np.tensordot(chance, above, 1))
    picked = place[:, pick]
    settled = [above[:, 3, b] for b in (0, 1, 2, 4)] + [above[:, 0, b] for b in (1, 2, 4)]
    for objective, score in {
        1: picked.min(axis=1) == 0,
        2: picked.max(axis=1) == 1,
        3: (picked == [0, 1]).all(axis=1),
        "recall": (picked < 2).mean(axis=1),
        "best_rank": 1 - picked.min(axis=1) / 3,
        "kendall": np.mean(settled, axis=0),
    }.items():
        assert posterior.expected(pick, objective=objective) == pytest.approx(chance @ score)


def test_select_takes_votes():
    votes = mlsets.sample("mallows", m=5, n=9, p=0.7, seed=1)
    found = mlsets.select(votes, 2, p=0.7)
    assert found.selected == [str(a) for a in mlsets.pick(votes, 2, rule="optimal", p=0.7)]
    assert found.probability == pytest.approx(
        np.sort(mlsets.posterior(votes, p=0.7).best)[-2:].sum()
    )
    assert mlsets.select(Votes.from_wins([[0, 1], [5, 0]]), 1, names=["a", "b"]).selected == ["b"]
    short = mlsets.select(mlsets.sample("partial_orders", m=9, n=30, p=0.7, length=3, seed=1), 1)
    assert (short.unranked, short.votes) == ("ignore", 30)


VOTES = Votes.from_rankings([[0, 1, 2], [1, 0]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mlsets.sample("malows", m=3, n=1, p=0.6), "sample: unknown model.*mallows"),
        (lambda: mlsets.sample("mallows", m=3, n=1), "sample: p is missing"),
        (lambda: mlsets.sample("mallows", m=3, n=1, p=60), "p must be between"),
        (lambda: mlsets.sample("mallows", m=[3, 4], n=1, p=0.6), "m takes one value"),
        (lambda: mlsets.sample("mallows", m=3, n=1, p=0.6, k=1), "k has no effect"),
        (lambda: mlsets.sample("mallows", m=3, n=1, p=0.6, seed=-1), "seed must be"),
        (lambda: mlsets.sample("dataset", m=3, n=1), "simulated"),
        (lambda: Votes.from_rankings([[0, 1], [1, 1]]), r"rankings\[1\] must list.*none twice"),
        (lambda: Votes.from_rankings([[0, 3]], m=3), "from 0 to 2"),
        (lambda: Votes.from_rankings([[0, -1, 1]]), r"rankings\[0\] must list"),
        (lambda: Votes.from_rankings([[0, 10**30]]), r"rankings\[0\] must list"),
        (lambda: Votes.from_rankings([["a", "b"]]), "has 'a', and an alternative is an integer"),
        (lambda: Votes.from_rankings([[0.0, 1.0]]), "has 0.0"),
        (lambda: Votes.from_rankings([{0, 1}]), "best first"),
        (lambda: Votes.from_rankings([0, 1]), "best first"),
        (lambda: Votes.from_rankings(3), "a list of rankings"),
        (lambda: Votes.from_rankings([]), "Give m"),
        (lambda: Votes.from_wins([[0, 1], [1]]), "square"),
        (lambda: Votes.from_wins([[0, 1, 2], [1, 0, 2]]), "shape"),
        (lambda: Votes.from_wins([[0, -1], [1, 0]]), r"wins\[0, 1\] is -1"),
        (lambda: mlsets.pick([[0, 1]], 1), "votes must be mlsets.Votes, not list"),
        (lambda: mlsets.pick(VOTES, 4), "pick: k must be between 1 and 3"),
        (lambda: mlsets.pick(VOTES, 1, rule="kemney"), "Did you mean kemeny"),
        (lambda: mlsets.pick(VOTES, 1, rule="optimal"), "Give its p"),
        (lambda: mlsets.pick(VOTES, 1, rule="optimal", p=1), "p must be below 1"),
        (lambda: mlsets.pick(VOTES, 1, rule="plurality"), "needs full rankings"),
        (lambda: mlsets.pick(VOTES, 1, rule="coombs"), "place every alternative"),
        (lambda: mlsets.pick(VOTES, 1, rule={"optimal": {"p": [0.6, 0.7]}}), "one rule, not 2"),
        (lambda: mlsets.pick(VOTES, 1, objective=4), "unknown objective"),
        (lambda: mlsets.scores(VOTES, rule="kemeny"), "does not rank by a score"),
        (lambda: mlsets.scores(VOTES, rule="k_approval"), "Give k"),
        (lambda: mlsets.posterior(VOTES, p=0.6).top(0), "k must be between"),
        (lambda: mlsets.posterior(VOTES, p=0.6).expected([0, 0]), "none twice"),
        (lambda: mlsets.posterior(VOTES, p=0.6).expected([0], "condorcet_winner"), "true order"),
        (lambda: mlsets.select(VOTES, 1, names=["a"]), "names has 1 names"),
    ],
)
def test_bad_input_is_refused_with_the_argument_and_the_cause(call, message):
    with pytest.raises(mlsets.InputError, match=message) as error:
        call()
    assert "--" not in str(error.value)
