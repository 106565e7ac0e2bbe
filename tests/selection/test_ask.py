"""`ask`: the pairs, the forecast, and the sheet's way out and back."""

import csv
import json
from collections import Counter
from itertools import combinations, permutations
from pathlib import Path

import brute
import numpy as np
import pandas
import pytest
from conftest import cli, refused
from helpers import net_wins
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mlsets
from mlsets import readers
from mlsets.catalog import objective_named
from mlsets.readers.cell_text import clean_cell
from mlsets.readers.options import ReadingOptions
from mlsets.selection.comparison_sheet import format_pairs_as_csv
from mlsets.solvers.bradley_terry import picks_from_draws, strengths
from mlsets.solvers.bradley_terry.most_informative_comparisons import GreedyComparisonChooser
from mlsets.solvers.bradley_terry.pair_likelihood import win_probability_matrix

NAMES = ["Ant", "Bee", "Cat", "Dog", "Eel", "Fox"]
# Ant and Bee are level, and well ahead of the rest.
LEVEL = [("Ant", "Bee"), ("Bee", "Ant")] * 300 + [(a, b) for a in NAMES[:2] for b in NAMES[2:]] * 15


@pytest.fixture(autouse=True)
def _names(_own_folder, fewer_draws):
    Path("names.txt").write_text("\n".join(NAMES) + "\n")


def rows(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def test_each_choice_is_the_best_of_all_pairs_by_brute_force():
    rng = np.random.default_rng(1)
    mean, doubt, root = rng.normal(size=6), rng.random(6), rng.normal(size=(6, 6))
    precision, u, chance = (
        root @ root.T + np.eye(6),
        doubt / doubt.sum(),
        win_probability_matrix(mean),
    )

    def after(a, b):
        gap = np.eye(6)[a] - np.eye(6)[b]
        return precision + chance[a, b] * chance[b, a] * np.outer(gap, gap)

    def loss(pair):
        return np.trace((np.diag(u) - np.outer(u, u)) @ np.linalg.inv(after(*pair)))

    for pair in GreedyComparisonChooser(
        mean, np.linalg.inv(precision), doubt, np.zeros(6, int)
    ).choose_pairs(40):
        assert tuple(pair) == min(combinations(range(6), 2), key=loss)
        precision = after(*pair)


def test_the_covariance_is_that_of_the_draws():
    fit = strengths.fit(np.random.default_rng(1).integers(4, size=(4, 4)) * (1 - np.eye(4)))
    draws = fit.draw(200_000, np.random.PCG64(1))
    assert fit.covariance() == pytest.approx(np.cov(draws.T), abs=0.01)


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_mix_ups_against_brute_force(objective):
    guesses = np.array(list(permutations(range(4))))
    found = picks_from_draws.missed_and_wrongly_picked_pairs(
        np.tile(np.arange(4), (24, 1)), guesses, 2, objective_named(objective)
    )
    failing = [g.tolist() for g in guesses if not brute.meets(g[:2], range(4), objective)]
    assert len(found) == len(failing)
    for (better, worse), guess in zip(found, failing, strict=True):
        assert better < worse
        assert guess.index(worse) < guess.index(better)


def test_from_no_votes_all_are_asked_about_evenly_with_sides_at_random():
    batch = mlsets.ask([], 2, 300, names=NAMES)
    assert (
        batch
        == mlsets.ask(None, 2, 300, names="names.txt")
        != mlsets.ask([], 2, 300, names=NAMES, seed=2)
    )
    assert batch.probability == pytest.approx(1 / 3, abs=0.03)
    assert len(set(batch.pairs)) == 30
    shown = Counter(name for pair in batch.pairs for name in pair)
    assert max(shown.values()) - min(shown.values()) < 20
    assert not batch.too_close


def test_the_questions_follow_the_objective():
    votes = [(a, b) for a, b in combinations("abcde", 2) if a + b not in ("bc", "de")] * 12

    def asked(k, objective):
        return Counter(
            map(frozenset, mlsets.ask(votes, k, 10, objective=objective).pairs)
        ).most_common(1)[0][0]

    assert asked(2, 2) == asked(2, 3) == asked(3, 3) == set("bc")
    assert asked(4, 2) == set("de")


def test_unseen_and_separate_alternatives_are_asked_about():
    votes = LEVEL + [("x", "y")] * 50
    pairs = mlsets.ask(votes, 1, 2, names=["new", "Ant"]).pairs
    assert "new" in {*pairs[0], *pairs[1]}
    assert "groups were never" not in str(mlsets.select(votes + pairs, 1))


def test_two_that_are_too_close_are_named_with_what_one_more_would_give():
    batch = mlsets.ask(LEVEL, 1, 20)
    assert (batch.too_close, batch.probability_one_more > 0.99) == (["Ant", "Bee"], True)
    assert "too close to separate at that cost.\nWith -k 2" in str(batch)
    assert batch.probability == mlsets.select(LEVEL, 1).probability
    assert not mlsets.ask(LEVEL, 2, 20).too_close


@pytest.mark.slow
def test_asking_beats_random_pairs_and_the_forecast_comes_true():
    rng, names, found = np.random.default_rng(1), list(range(10)), []
    for seed in range(300):
        x = rng.normal(size=10) * np.exp(rng.normal())

        def answers(pairs, x=x):
            return [(a, b) if rng.logistic() < x[int(a)] - x[int(b)] else (b, a) for a, b in pairs]

        def random(count):
            return answers(rng.permutation(10)[:2] for _ in range(count))

        votes = random(40)
        batch = mlsets.ask(votes, 1, 80, names=names, seed=seed)
        after = [
            mlsets.select(votes + more, 1, names=names)
            for more in (answers(batch.pairs), random(80))
        ]
        found.append([batch.expected, *(pick.probability for pick in after)])
    expected, asked, by_chance = np.array(found).T
    assert (asked - by_chance).mean() > 3 * (asked - by_chance).std() / 300**0.5
    # The forecast rests on a simpler estimate than select's, so it may fall a little short.
    assert -0.02 < (asked - expected).mean() < 0.06


def test_a_sheet_goes_out_and_comes_back_in_part_beside_other_files():
    done = cli("ask", "--names", "names.txt", "-k", 2, "-n", 12)
    assert cli("ask", "--names", "names.txt", "-k", 2, "-n", 12, "--out", "one.csv").stdout == ""
    assert done.stdout == Path("one.csv").read_text()
    assert "expected after 48 more" in done.stderr
    header, *sheet = rows("one.csv")
    assert (header, len(sheet), {row[2] for row in sheet}) == (
        ["left", "right", "winner"],
        12,
        {""},
    )

    Path("ranks.csv").write_text("Ant,Bee,Gnu\n1,2,3\n2,1,3\n")
    assert "2 votes" in cli("select", "ranks.csv", "one.csv", "-k", 1).stdout
    sheet[0][2], sheet[1][2] = "left", sheet[1][1].upper()
    frame = pandas.DataFrame(sheet, columns=header)
    frame.to_excel("one.xlsx", index=False)
    Path("one.csv").write_text(frame.to_csv(index=False, sep=";").replace(";\n", "\n").rstrip())
    expected = Counter({"Ant": 2, "Bee": 2, "Gnu": -4})
    expected.update([sheet[0][0], sheet[1][1]])
    expected.subtract([sheet[0][1], sheet[1][0]])
    for name in ("one.csv", "one.xlsx"):
        assert net_wins(readers.read_ballots([name, "ranks.csv"], ReadingOptions())) == expected
        assert "only on unanswered rows" in cli("select", name, "-k", 1).stdout
        answer = json.loads(cli("ask", name, "ranks.csv", "-k", 1, "-n", 3, "--json").stdout)
        assert (answer["alternatives"], answer["votes"], len(answer["pairs"])) == (7, 4, 3)


def test_flags_are_for_the_files_that_need_them():
    Path("a.csv").write_text("Ant,Bee\n9,7\n")
    Path("b.csv").write_text("left,right,winner\nCat,Ant,right\n")
    assert net_wins(readers.read_ballots(["a.csv", "b.csv"], ReadingOptions(layout="ratings"))) == {
        "Ant": 2,
        "Bee": -1,
        "Cat": -1,
    }
    refused(cli("select", "b.csv", "./b.csv", "-k", 1), "given twice")
    refused(cli("select", "nothing", "nowhere", "-k", 1), "nothing: cannot be read")


def test_out_never_replaces_answers():
    flags = ["ask", "--names", "names.txt", "-k", 1, "-n", 4, "--out"]
    assert cli(*flags, "s.csv").exit_code == cli(*flags, "s.csv").exit_code == 0
    Path("s.csv").write_text(filled := Path("s.csv").read_text()[:-1] + "tie\n")
    for path in ("s.csv", "names.txt", "."):
        refused(cli(*flags, path), "was not overwritten")
    assert Path("s.csv").read_text() == filled


ODD = ["007", "1e3", "3/4", "Mar 4", "TRUE", "'Til", "'007", "-", "skipped", "NA", "Total", "a;=b"]


@pytest.mark.slow
@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(ODD)
    | st.text("=+-@';,\"\t a1é#", min_size=1, max_size=6).map(clean_cell).filter(bool)
)
def test_a_name_is_never_a_formula_or_a_number_and_comes_back(name):
    sheet = format_pairs_as_csv([(name, "other"), ("other", name)])
    Path("s.csv").write_text(sheet.replace(",\n", ",left\n"), encoding="utf-8")
    assert readers.read_ballots("s.csv", ReadingOptions()).names == (name, "other")
    for delimiter in ",;":
        for cell in (
            c.strip() for row in csv.reader(sheet.splitlines(), delimiter=delimiter) for c in row
        ):
            assert not cell.startswith(("=", "+", "-", "@"))
            assert cell not in ODD[:5]


@pytest.mark.parametrize(
    ("names", "flags", "phrase"),
    [
        (None, [1, 5], "give the alternatives with --names"),
        ("a\nb\na", [1, 5], "line 3: 'a' appears twice"),
        ("a\nb", [2, 5], "nothing to ask"),
        ("a\nb", [3, 5], "k must be between 1 and 2"),
        ("a\nb", [1, 0], "n must be between 1 and 5,000"),
        (range(2001), [1, 5], "the limit is 2,000"),
        (range(1000), [1, 2001], "n can be at most 2,000"),
    ],
)
def test_what_cannot_be_asked(names, flags, phrase):
    Path("names.txt").write_text(
        names if isinstance(names, str) else "\n".join(map(str, names or []))
    )
    given = ["--names", "names.txt"] * bool(names)
    refused(cli("ask", *given, "-k", flags[0], "-n", flags[1]), phrase)
