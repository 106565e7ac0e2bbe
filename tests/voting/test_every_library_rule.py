"""Each rule of pref_voting, against elections that are rebuilt by hand from those who are left."""

import random
import warnings
from pathlib import Path

import numpy as np
import pytest
from conftest import SMALL, cli, refused, write_config
from helpers import keys, question, setting

import mlsets
from mlsets.config import load_config
from mlsets.errors import AdviceWarning
from mlsets.voting import models
from mlsets.voting.models import simulated
from mlsets.voting.rules.pref_voting import methods as pref_methods
from mlsets.voting.rules.pref_voting import rule_runner as pref_rules
from mlsets.voting.votes.profiles import Profile
from mlsets.voting.votes.tallies import build_votes, extract_trial_votes

pytestmark = pytest.mark.needs_pref_voting

M, TRIALS = 4, 6
VOTES = {
    "full": {},
    "top": {"top": 2},
    "length": {"length": 3},
    "ties": {"length": 4, "top": 2, "m": 5},
    "comparisons": {"model": "noisy_comparisons"},
}


def rebuilt(name, votes, left):
    """The election of one trial among those left, of whom left[c] is candidate c."""
    from pref_voting import profiles, profiles_with_ties, weighted_majority_graphs

    numbers = list(range(len(left)))
    if pref_methods.rule_needs_only_margins(name):
        margins = [(a, b, int(votes.margin[left[a], left[b]])) for a in numbers for b in numbers]
        return weighted_majority_graphs.MarginGraph(numbers, [e for e in margins if e[2] > 0])
    m = len(votes.net)
    if votes.rankings.shape[1] == m and "PROFILE" in pref_methods.declared_election_types(name):
        return profiles.Profile([[left.index(a) for a in v if a in left] for v in votes.rankings])
    saw_all, ballots = (votes.ranks >= 0).all(), []
    for reported, ranks in zip(votes.rankings, votes.ranks, strict=True):
        listed = [a for a in left if (a in reported if saw_all else ranks[a] >= 0)]
        ballots.append({left.index(a): 1 + sum(ranks[listed] < ranks[a]) for a in listed})
    election = profiles_with_ties.ProfileWithTies(ballots, candidates=numbers)
    if saw_all:
        election.use_extended_strict_preference()
    return election


def picks_by_rebuilding(name, votes, precedence, key):
    random.seed(seed := int(key) % 2**32)
    np.random.seed(seed)
    options = {"seed": seed} if pref_rules._rule_accepts_seed_argument(name) else {}
    step = 1 if pref_rules._rule_breaks_ties_by_lowest_index(name) else -1
    left, picks = precedence.tolist(), []
    while len(left) > 1:
        numbered = left[::step]
        numbers = list(range(len(left)))
        winners = pref_methods.voting_methods_by_rule_name()[name](
            rebuilt(name, votes, numbered), numbers, **options
        )
        picks.append(next((a for a in left if numbered.index(a) in winners), left[0]))
        left.remove(picks[-1])
    return picks + left


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_each_rule_agrees_or_warns_or_is_refused():
    """In one test, as the library takes seconds to compile in each process."""
    agreed = {kind: set() for kind in VOTES}
    for kind, changes in VOTES.items():
        config = SMALL | {"m": M, "n": 7, "p": 0.55} | changes
        [point] = load_config(config | {"rules": "borda"}).settings()
        m = point.m
        truth = np.argsort(keys(TRIALS * m, 5).reshape(TRIALS, m))
        votes = models.model_function_named(point.model)(point, truth, keys(TRIALS))
        asked = question(TRIALS, m, 3, [m])
        for name in pref_methods.voting_methods_by_rule_name():
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    load_config(config | {"rules": name})
                except mlsets.InputError as error:
                    assert f"{name} needs" in str(error)
                    continue
            cautions = [str(each.message) for each in caught if each.category is not AdviceWarning]
            if any("cannot tell" not in caution for caution in cautions):
                continue  # It may stop or never finish, and says so.
            picks = pref_rules.run_library_rule(name, pref_methods.version(), votes, asked)[:, 0]
            for t in range(TRIALS):
                trial = extract_trial_votes(votes, t), asked.tie_breaking_order[t], asked.keys[t]
                assert picks[t].tolist() == picks_by_rebuilding(name, *trial), (kind, name)
            agreed[kind].add(name)
    may_stop = (
        "ranked_pairs",
        "ranked_pairs_with_test",
        "river",
        "river_with_test",
        "bradley_terry",
    )
    assert agreed["full"] == set(pref_methods.voting_methods_by_rule_name()) - {
        f"pref_voting.{n}" for n in may_stop
    }
    assert agreed["full"] > agreed["top"] == agreed["length"] > agreed["ties"]
    assert agreed["ties"] > agreed["comparisons"] > {"pref_voting.beat_path"}


def picks_from(name, orders):
    m = len(orders[0])
    profile = Profile.from_strict_rankings(m, np.array(orders))
    votes = build_votes(np.zeros((1, m, m), np.int64), profiles=lambda _: profile)
    asked = question(1, m, 3, [m])
    return pref_rules.run_library_rule(f"pref_voting.{name}", pref_methods.version(), votes, asked)[
        0, 0
    ]


def test_dodgson_forgets_the_winner():
    assert picks_from("dodgson", [[0, 1, 2]] * 3 + [[2, 0, 1]] * 2).tolist() == [0, 1, 2]


def test_bucklin_for_short_ballots_is_bucklin_on_full_ones():
    truth = np.argsort(keys(600, 5).reshape(100, 6))
    votes = simulated.noisy_orders(setting("noisy_orders", 6, 7, 0.65), truth, keys(100))
    plain, truncated = (
        pref_rules.run_library_rule(name, pref_methods.version(), votes, question(100, 6, 3, [4]))
        for name in ("pref_voting.bucklin", "pref_voting.bucklin_for_truncated_linear_orders")
    )
    assert (plain == truncated).all()


@pytest.mark.filterwarnings("ignore")
def test_those_that_get_no_warning_can_tell_unseen_from_last():
    from pref_voting.profiles_with_ties import ProfileWithTies

    rng = np.random.default_rng(1)
    orders = [[rng.permutation(4)[:2].tolist() for _ in range(7)] for _ in range(25)]
    for name, method in pref_methods.voting_methods_by_rule_name().items():
        if (
            pref_methods.rule_needs_only_margins(name)
            or len(pref_methods.supported_vote_formats(name)) == 1
        ):
            continue
        differences = 0
        for votes in orders:
            ballots = [{first: 1, second: 2} for first, second in votes]
            unseen, last = (ProfileWithTies(ballots, candidates=[0, 1, 2, 3]) for _ in "ab")
            last.use_extended_strict_preference()
            differences += method(unseen) != method(last)
        assert pref_methods.ranks_unseen_alternatives_last(name) == (differences == 0), name


BLIND = ["borda_for_profile_with_ties", "pareto", "plurality", "instant_runoff_tb"]
SHORT = SMALL | {"rules": [f"pref_voting.{name}" for name in (*BLIND, "beat_path")], "k": 1}
REAL = {"model": "dataset", "votes": "v.csv", "truth": ["a", "b", "c"], "m": 3}


@mlsets.model
def three_seen(m, n, p, rng):
    return np.argsort(rng.random((n, m)))[:, :3]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"length": [3, 5]}, BLIND),
        (REAL | {"unranked": "ignore"}, BLIND),
        ({"model": "three_seen"}, BLIND),
        ({"top": 3}, []),
        ({"length": 5}, []),
        (REAL | {"unranked": "last"}, []),
    ],
    ids=str,
)
def test_a_rule_that_takes_the_unseen_for_last_is_named(changes, named):
    Path("v.csv").write_text("1st,2nd,3rd\na,b,\nb,c,\nc,a,b\na,c,\n")
    with warnings.catch_warnings(record=True, action="always") as caught:
        mlsets.run(SHORT | changes, plugins=three_seen, iterations=2, jobs=1)
    warned = [str(each.message) for each in caught if "did not see" in str(each.message)]
    assert [text.split()[0] for text in warned] == [f"pref_voting.{name}" for name in named]


def test_a_rule_that_fails_on_ties_is_refused_on_them():
    name = "pref_voting.bucklin_for_truncated_linear_orders"
    refused(cli("run", write_config(rules=name, length=4, top=1)), "needs ballots without ties")


def test_the_librarys_bradley_terry_points_to_ours():
    with pytest.warns(UserWarning, match="The built-in rule bradley_terry always has one"):
        load_config(SMALL | {"rules": "pref_voting.bradley_terry"})
    with pytest.raises(mlsets.InputError, match="Use the built-in rule bradley_terry"):
        picks_from("bradley_terry", [[0, 1, 2]] * 3)
