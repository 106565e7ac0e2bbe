"""`select`: its pick, its probabilities and its report."""

import json
from itertools import permutations
from pathlib import Path

import brute
import numpy as np
import pytest
from conftest import ROOT, cli, refused
from helpers import rankings, win_matrices
from hypothesis import assume, given
from hypothesis import strategies as st

import mlsets
from mlsets import catalog

EXAMPLE = ROOT / "configs/examples/designs.csv"
OBJECTIVE = st.sampled_from([1, 2, 3])


def from_wins(wins, k, **options):
    return mlsets.select(wins, k, layout="wins", **options)


@given(win_matrices(5), OBJECTIVE, st.data())
def test_pick_and_probabilities_against_brute_force(wins, objective, data):
    assume(wins.any())
    k = data.draw(st.integers(1, len(wins)))
    found, table = (
        from_wins(wins, k, objective=objective, p=0.6),
        brute.chances(wins, 0.6, objective, k),
    )
    assert table[brute.answer(found.selected, objective)] == max(table.values())
    assert found.probability == pytest.approx(float(max(table.values())))
    best = brute.chances(wins, 0.6, 1, 1)
    for each in found.alternatives:
        assert each.prob_best == pytest.approx(float(best[frozenset([int(each.name)])]))
        assert each.net_wins == (wins - wins.T)[int(each.name)].sum()


@given(
    win_matrices(5),
    OBJECTIVE,
    st.sampled_from(["optimal", "kemeny", "scored_tuples", "borda"]),
    st.data(),
)
def test_a_tie_is_reported_exactly_when_there_is_one(wins, objective, rule, data):
    assume(wins.any())
    k, net = data.draw(st.integers(1, len(wins))), (wins - wins.T).sum(axis=1)
    optima = {
        "optimal": lambda: brute.optimal(wins, 0.6, objective, k),
        "kemeny": lambda: [order[:k] for order in brute.kemeny(wins)],
        "scored_tuples": lambda: brute.scored_tuples(wins, k),
        "borda": lambda: brute.best(
            permutations(range(len(wins)), k), lambda t: net[list(t)].tolist()
        ),
    }[rule]()
    answers = {brute.answer(pick, objective) for pick in optima}
    tied = set(map(int, from_wins(wins, k, objective=objective, rule=rule, p=0.6).tied))
    fate = (
        (lambda a, pick: a in pick and pick.index(a) + 1)
        if objective == 3
        else (lambda a, pick: a in pick)
    )
    assert bool(tied) == (len(answers) > 1)
    assert tied <= {a for a in range(len(wins)) if len({fate(a, pick) for pick in answers}) > 1}


@pytest.mark.parametrize("rule", ["scored_tuples", "kemeny", "optimal"])
@pytest.mark.parametrize(("extra", "tied"), [(0, ["x0", "x1"]), (1, [])])
def test_one_vote_in_a_billion_settles_a_tie(rule, extra, tied):
    rest = ",".join(f"x{i}" for i in range(2, 14))
    header = ",".join(f"choice {i}" for i in range(1, 15))
    Path("votes.csv").write_text(
        f"count,{header}\n{499_999_999 + extra},{rest},x0,x1\n499999999,{rest},x1,x0\n"
    )
    for seed in range(8):
        found = mlsets.select("votes.csv", 13, objective=3, rule=rule, p=0.6, seed=seed)
        assert found.tied == tied
        assert tied or found.selected[-1] == "x0"


def test_the_seed_breaks_a_tie():
    votes = [["a", "b", "c", "d"], ["a", "c", "b", "d"]]
    picks = [mlsets.select(votes, 2, seed=seed) for seed in range(12)]
    assert {tuple(pick.selected) for pick in picks} == {("a", "b"), ("a", "c")}
    assert picks[3] == mlsets.select(votes, 2, seed=3)
    assert "A tie involving b, c was broken by the seed (3)." in str(picks[3])


def test_what_was_never_compared():
    found = mlsets.select([list("abcd")] * 500, 2, names="abcde", p=0.6)
    assert (found.selected, found.alternatives[1].prob_best) == (["a", "e"], pytest.approx(0.2))
    assert "Never compared with another alternative: e" in found.warnings[0]
    assert "2 groups were never compared" in mlsets.select([("a", "b"), ("c", "d")], 1).warnings[0]


def test_unranked_is_stated_when_it_matters():
    votes = [["a"]] * 5 + [["b", "a", "c"]] * 2
    for unranked, pick in (("ignore", "b"), ("last", "a")):
        found = mlsets.select(votes, 1, unranked=unranked)
        assert found.selected == [pick]
        assert f"--unranked {unranked}" in str(found)
    assert "unranked" not in str(mlsets.select(votes[5:], 1))


@pytest.mark.parametrize(
    ("m", "objective", "rule"),
    [(22, 1, "optimal"), (23, 2, "extended_scoring"), (23, 3, "scored_tuples")],
)
def test_the_default_rule(m, objective, rule):
    found = mlsets.select(rankings(m, 9, 0.6), 2, objective=objective, p=0.6)
    assert (found.rule, found.exact, found.error > 0) == (rule, m == 22, m > 22)
    assert ("MCMC estimates" in str(found)) == (m > 22)


def test_lists_pairs_and_a_matrix_agree():
    wins = np.array([[0, 2, 1], [1, 0, 1], [0, 0, 0]])
    pairs = [("a", "b"), ("a", "b"), ("b", "a"), ("a", "c"), ("b", "c")]
    assert from_wins(wins, 2, names="abc").alternatives == mlsets.select(pairs, 2).alternatives
    assert [a.net_wins for a in mlsets.select([["a", {"b", "c"}]], 1).alternatives] == [2, -1, -1]


@pytest.mark.parametrize(
    ("votes", "options", "phrase"),
    [
        ([], {}, "no votes"),
        (["ab"], {}, "vote 1: a vote is a list"),
        ([["a", "b"], ["a", "a"]], {}, "vote 2: 'a' appears twice"),
        ([["a", "b"]], {"names": ["a"]}, "'b' is not among the names"),
        ([[0, 2], [1, 0]], {}, "may be a matrix"),
        ([[0, -1], [1, 0]], {"layout": "wins"}, r"wins\[0, 1\] is -1"),
        ([[0, np.nan], [1, 0]], {"layout": "wins"}, "is nan"),
        ([[0, 1]], {"layout": "wins"}, "square"),
        (
            [("a", "b"), ("b", "c")],
            {"layout": "pairs", "unranked": "last"},
            "says nothing about the other",
        ),
        ([("a", "b"), ("b", "c")], {"rule": "plurality"}, "needs full rankings"),
    ],
)
def test_bad_objects(votes, options, phrase):
    with pytest.raises(mlsets.InputError, match=phrase):
        mlsets.select(votes, 1, **options)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        (["-k", 7], "k must be between 1 and 6"),
        (["-k", 1, "--p", 55], "Did you mean 0.55?"),
        (["-k", 1, "--rule", "bordaa"], "Did you mean borda?"),
        (["-k", 1, "--objective", 4], "unknown objective"),
        (["-k", 1, "--plot", "x.gif"], "must end in .png"),
    ],
)
def test_bad_flags(flags, phrase):
    refused(cli("select", EXAMPLE, *flags), phrase)


@pytest.mark.slow
@pytest.mark.parametrize("rule", catalog.index_by_name_and_alias(catalog.RULES))
def test_every_rule_answers_and_a_plot_changes_nothing(rule):
    plain = mlsets.select(EXAMPLE, 2, rule=rule, model="mallows")
    assert plain == mlsets.select(EXAMPLE, 2, rule=rule, model="mallows", plot="out.svg")
    assert plain.probability <= mlsets.select(EXAMPLE, 2).probability + 1e-12


def test_json_from_stdin():
    done = cli("select", "-", "-k", 2, "--json", stdin=EXAMPLE.read_text())
    answer = json.loads(done.stdout)
    assert answer["selected"] == mlsets.select(EXAMPLE, 2).selected
    assert (answer["rule"], answer["exact"], answer["votes"]) == ("optimal", True, 15)
    assert answer["probability"] == pytest.approx(
        sum(a["prob_best"] for a in answer["alternatives"][:2])
    )
    assert sum(a["net_wins"] for a in answer["alternatives"]) == 0


def test_names_stay_text():
    names = ["$\\x_1$", "\x1b[31mred", "007", "=1+1"]
    Path("v.csv").write_text(
        "winner,loser\n" + "".join(f"{names[0]},{name}\n" for name in names[1:])
    )
    report = cli("select", "v.csv", "-k", 1, "--plot", "v.svg").stdout
    assert "\\x1b[31mred" in report
    assert ">$\\x_1$</text>" in Path("v.svg").read_text()
    answer = json.loads(cli("select", "v.csv", "-k", 1, "--json").stdout)
    assert sorted(a["name"] for a in answer["alternatives"]) == sorted(names)


def test_a_rule_that_falls_well_short_of_the_optimum_is_pointed_out():
    votes = [list("abcde")] * 6 + [list("bcdea")] * 4
    assert "try --rule optimal." in mlsets.select(votes, 1, rule="borda", p=0.7).warnings[0]
    assert not mlsets.select(votes, 1, rule="kemeny", p=0.7).warnings


def test_near_certainty_is_not_printed_as_certainty():
    report = str(mlsets.select([list("ab")] * 50, 1, p=0.9))
    assert (">0.999" in report, "<0.001" in report, "1.000" in report) == (True, True, False)
