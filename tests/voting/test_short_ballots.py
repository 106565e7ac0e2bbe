"""Ballots that leave alternatives off, under the rules that go by places."""

from collections import Counter

import numpy as np
import plain_rules
import pytest
from conftest import SMALL, cli, refused, write_config
from helpers import question, save

import mlsets
from mlsets import readers
from mlsets.readers.options import ReadingOptions
from mlsets.voting import rules
from mlsets.voting.votes.real_ballot_tallying import tally_all_ballots
from mlsets.voting.votes.unranked_alternatives import apply_unranked_option

ON_BALLOTS = ["instant_runoff", "coombs", "bucklin", "plurality_runoff"]


def picked(rule, k=1, **times):
    votes = Counter({tuple(ballot): count for ballot, count in times.items()})
    found = mlsets.select(votes, k, rule=rule, unranked="last", objective=3)
    assert not found.tied
    return "".join(found.selected)


def random_ballots(rng, m, tie):
    """Ballots of any length, some cast several times. Neighbours are tied with that chance."""
    ballots = [[[a]] for a in range(m)]  # So that all are named.
    for _ in range(rng.integers(1, 8)):
        groups = []
        for a in rng.permutation(m)[: rng.integers(1, m + 1)].tolist():
            groups.append([*groups.pop(), a] if groups and rng.random() < tie else [a])
        ballots += [groups] * rng.integers(1, 4)
    return ballots


def without_a_tie_for_last(ballot, m):
    is_tied_last = sum(map(len, ballot)) == m and len(ballot[-1]) > 1
    return ballot[:-1] if is_tied_last else ballot


@pytest.mark.slow
@pytest.mark.parametrize("tie", [0, 0.3])
@pytest.mark.parametrize("m", [2, 3, 4, 6])
def test_the_picks_are_those_of_the_definitions(m, tie):
    rng, asked = np.random.default_rng(m), question(1, m, 3, [m])
    for _ in range(60):
        ballots = random_ballots(rng, m, tie)
        read = readers.read_ballots(
            [[list(map(str, group)) for group in b] for b in ballots], ReadingOptions()
        )
        assert read.names == tuple(map(str, range(m)))
        votes = tally_all_ballots(apply_unranked_option(read, "last"))
        listed = [without_a_tie_for_last(ballot, m) for ballot in ballots]
        for name in ON_BALLOTS:
            plain = plain_rules.ranking(name, listed, asked.tie_breaking_order[0].tolist())
            assert rules.rule_function_named(name)(votes, asked)[0, 0].tolist() == plain, (
                name,
                ballots,
            )


def test_bucklin_gives_nothing_to_those_left_off():
    # W is in the first two places of 11 of 20 ballots. With shares of the nine, X would have 12.
    assert picked("bucklin", W=9, XY=5, YX=4, ZW=2) == "W"


def test_with_no_majority_the_most_votes_win_under_bucklin():
    assert picked("bucklin", A=5, BC=3, C=3, D=4) == "C"
    # Nor does the one that is left off a ballot of all the others get its last place.
    assert picked("bucklin", AB=3, B=1, C=5, A=1) == "C"
    assert picked("bucklin", AB=3, B=2, C=4, A=1) == "B"


@pytest.mark.parametrize("rule", ON_BALLOTS)
def test_exhausted_ballots_change_no_later_pick(rule):
    times = {"XABC": 2, "XACB": 2, "XBCA": 3}
    assert picked(rule, 2, **times) == picked(rule, 2, X=3, **times) == "XA"


def test_select_takes_short_ballots_for_plurality_and_k_approval():
    times = {"A": 6, "BAC": 2, "CDB": 3, "DC": 4}
    assert picked("plurality", 3, **times) == "ADC"
    assert picked("k_approval", 1, **times) == "A"
    assert picked("k_approval", 2, A=6, BAC=2, CDB=3, DC=4, CB=2) == "CA"
    with pytest.raises(mlsets.InputError, match=r"2 of these leave some out.*unranked='last'"):
        mlsets.select([["a"], ["a"], ["b", "a", "c"]], 1, rule="plurality")
    with pytest.raises(mlsets.InputError, match="ties above the last place"):
        mlsets.select([[["a", "b"], "c"], ["b", "a", "c"]], 1, rule="plurality")


def test_a_run_on_a_file_takes_them_too_and_a_plugin_sees_what_it_did():
    @mlsets.rule
    def approvals(votes, k):
        assert votes.places is None
        listed = votes.rankings[:, :k]
        return np.bincount(listed[listed >= 0], minlength=4)

    path = save("1st,2nd/ a,/ a,c/ b,a/ c,/ d,b/ b,")
    config = SMALL | {"model": "dataset", "m": None, "votes": path, "truth": list("abcd")}
    config |= {"unranked": "last", "objective": 2, "rules": ["approvals", "k_approval"]}
    rows = mlsets.run(config, plugins=[approvals], jobs=1)
    assert [row.accuracy for row in rows[:3]] == [row.accuracy for row in rows[3:]]
    config |= {"rules": "plurality", "unranked": "ignore"}
    refused(cli("run", write_config(**config | {"m": 4})), "Give `unranked: last`")
