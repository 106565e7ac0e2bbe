"""The conditions under which each line of a report appears, from both sides."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import warned, written
from scipy.stats import chi2, chisquare

import mlsets
from mlsets import readers
from mlsets.inference.probabilities import Probabilities
from mlsets.readers.reading import Reading
from mlsets.selection import blind_spots, export, favourites, planning, remarks, sheet
from mlsets.selection.analysis import Analysis
from mlsets.selection.request import Request

PAIRS = [("a", "b")] * 5 + [("b", "a")] * 3 + [("b", "c")] * 6 + [("a", "c")] * 6
RANKINGS = [list("abcd"), list("bacd"), list("acbd")]
BATCH = mlsets.Batch(
    pairs=[("a", "b")] * 2,
    selected=["a"],
    probability=0.001,
    expected=0.5,
    expected_4n=0.999,
    too_close=[],
    probability_one_more=0.75,
    objective=1,
    seed=1,
    alternatives=3,
    votes=0,
    notes=[],
    warnings=[],
)


@pytest.fixture(autouse=True)
def _fewer_draws(monkeypatch):
    monkeypatch.setattr("mlsets.inference.under_bradley_terry.MOST_DRAWS", 4000)


def analysis_of(votes, k, objective=1, names=None, **request):
    return Analysis(readers.read(votes, Reading(), names), k, Request(objective, 1, **request))


def chances_of(best, success=0.5, exact=True):
    best = np.array(best, float)
    return Probabilities(best, 0 * best, np.array([success]), np.zeros(1), best[None], exact)


def test_what_ask_says():
    assert str(BATCH).splitlines() == [
        "With 0 votes on 3 alternatives, any pick is a guess.",
        "Probability that it includes the best:",
        "  <0.01 now",
        "  0.50 expected after 2 more comparisons",
        "  >0.99 expected after 8 more",
    ]
    close = replace(BATCH, votes=4, flags="--header 1", too_close=["a", "b"])
    assert str(close).startswith("Read with: --header 1\nWith 4 votes on 3 alternatives, the pick")
    assert str(close).endswith("With -k 2, the probability that it includes the best is 0.75 now.")
    assert str(replace(close, objective=3)).endswith("that it is the top 2 is 0.75 now.")
    assert str(replace(close, probability_one_more=None)).endswith("to separate at that cost.")


@pytest.mark.parametrize(("objective", "unordered"), [(1, 1), (2, 2), (3, 2)])
def test_a_pick_of_one_more_is_in_any_order(objective, unordered):
    votes = [*PAIRS, ("d", "a"), ("b", "d"), ("d", "c")]
    batch = mlsets.ask(votes, 1, 2, objective=objective)
    assert batch.probability_one_more == mlsets.select(votes, 2, objective=unordered).probability


def test_the_order_of_all_is_worth_asking_about_unless_there_is_only_one():
    assert mlsets.ask(PAIRS, 3, 2, objective=3).probability_one_more is None
    with pytest.raises(mlsets.InputError, match="nothing to ask"):
        mlsets.ask(None, 1, 2, names=["a"], objective=3)


@pytest.mark.parametrize("kind", [list, np.array])
def test_names_label_the_rows_of_a_matrix(kind):
    batch = mlsets.ask(kind([[0, 1], [7, 0]]), 1, 1, layout="wins", names=["x", "y"])
    assert (batch.selected, batch.alternatives) == (["y"], 2)


def test_names_add_to_a_matrix_in_a_file():
    Path("names.txt").write_text('"x, ""y"""\n"a" or "b"\n')
    batch = mlsets.ask(written(",a,b", ["a,0,1", "b,7,0"]), 1, 9, layout="wins", names=["c"])
    assert batch.alternatives == 3
    assert sheet.read_names(Path("names.txt")) == ['x, "y"', '"a" or "b"']


def test_a_forecast_never_falls(monkeypatch):
    misses = iter([np.tile([0, 1], (count, 1)) for count in (1900, 2000)])
    monkeypatch.setattr(planning.Planner, "_misses", lambda *_: next(misses))
    batch = mlsets.ask(PAIRS, 1, 2)
    assert batch.probability == batch.expected == batch.expected_4n > 0.5


def test_two_are_too_close_if_they_cause_a_quarter_of_the_misses_and_have_votes():
    misses = np.array([[1, 0], [0, 1], *([0, a] for a in range(2, 9))])
    assert planning._commonest(misses[:8], np.ones(9)) == [0, 1]
    assert planning._commonest(misses, np.ones(9)) == []
    assert planning._commonest(misses[:8], np.arange(9)) == []


def test_an_empty_file_may_be_written_over_and_a_workbook_is_no_sheet():
    Path("empty.csv").touch()
    sheet.check_sheet_path(Path("empty.csv"))
    with pytest.raises(mlsets.InputError, match=r"ends in \.csv"):
        sheet.check_sheet_path(Path("new.xlsx"))
    found = mlsets.select(PAIRS, 1, out="empty.csv")
    header, first, *_ = Path("empty.csv").read_bytes().decode("ascii").splitlines()
    assert header == ",".join(export.HEADER)
    assert first.startswith(f"a,1,{found.probability:.6f},")


def test_the_table_is_by_strength_and_keeps_the_picks_that_are_far_down():
    found = mlsets.select(PAIRS, 1)
    first = replace(found.alternatives[0], error=0.0123)
    rows = [
        replace(first, name=f"n{i}", strength=i, rank_low=2, rank_high=2 + i) for i in range(40)
    ]
    report = str(replace(found, alternatives=rows, selected=["n0"]))
    table = report.split("alternative\n")[1].splitlines()
    assert [line.split()[-1] for line in table[:31]] == [f"n{i}" for i in (*range(39, 9, -1), 0)]
    assert (table[0].split()[1], table[30].split()[2]) == ("2-41", "2")
    assert "from random draws, P(best) to within 0.012;" in report
    assert "To repeat" not in report


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"rule": "optimal_mh"}, "an estimate of its own"),
        ({"objective": 2}, "too slight"),
        ({"passed_over": ["a"]}, None),
    ],
)
def test_why_a_likelier_one_is_not_picked(changes, reason):
    report = str(replace(mlsets.select(PAIRS, 1), selected=["b"], **changes))
    assert reason in report if reason else "is higher for" not in report


def test_equally_unlikely_ones_are_listed_by_strength():
    votes = [("a", "b")] * 300 + [("b", "c")] * 300 + [("b", "d")] * 30 + [("d", "b")] * 10
    found = mlsets.select(votes + [("c", "e")] * 700, 1)
    assert [a.name for a in found.alternatives] == list("abdce")


def test_only_an_optimal_set_is_put_in_the_order_of_p_best():
    votes = Counter({tuple("abcd"): 3, tuple("bcda"): 2})
    options = {"objective": 2, "p": 0.7}
    assert mlsets.select(votes, 2, rule="borda", **options).selected == ["b", "a"]
    assert mlsets.select(votes, 2, **options).selected == ["a", "b"]
    likelier_b = Counter({tuple("bacd"): 3, tuple("abcd"): 1})
    assert mlsets.select(likelier_b, 2, names=list("abcd"), **options).selected == ["b", "a"]


def test_the_picture_says_what_it_shows(monkeypatch):
    from mlsets.plotting import decision

    drawn = []
    monkeypatch.setattr(decision, "draw", lambda path, **parts: drawn.append(parts))
    found = mlsets.select(RANKINGS, 2, objective=2, plot="p.png")
    mlsets.select(PAIRS, 1, names=[*"abc", *range(47)], plot="p.png")
    mlsets.select(PAIRS, 15, names=[*"abc", *range(47)], plot="p.png")
    exact, drawn_at_random, long = drawn
    assert exact["title"].endswith("exact probabilities")
    assert "shown" not in exact["title"]
    assert (exact["picked"], exact["goal"]) == ([True, True, False, False], "it is the top k")
    assert exact["success"][0, [1, 3]] == pytest.approx([found.probability, 1])
    assert "25 of 50 alternatives shown" in drawn_at_random["title"]
    assert drawn_at_random["title"].endswith("with 95% bars")
    assert (drawn_at_random["success"].shape, long["success"].shape) == ((2, 22), (2, 30))
    with pytest.raises(mlsets.InputError, match=r"must end in \.png"):
        mlsets.select("no such file", 1, plot="p.jpg")


@pytest.mark.parametrize(("m", "sizes"), [(22, 22), (23, 3)])
def test_scored_tuples_among_many_are_not_searched_again_for_the_picture(m, sizes, monkeypatch):
    monkeypatch.setattr(Analysis, "_rankings", lambda _, ks: [np.arange(m)] * len(ks))
    analysis = analysis_of([list(range(m))], 3, objective=3, rule="scored_tuples")
    assert list(map(len, analysis.picks_by_size())) == list(range(1, sizes + 1))


def test_the_default_search_for_a_tuple_says_that_it_was_completed():
    analysis = analysis_of([list(range(30))[::-1]], 3, objective=3, names=range(30))
    assert (analysis.pick.tolist(), analysis.proved) == ([29, 28, 27], True)


def test_a_rule_is_asked_with_the_p_that_was_given():
    analysis = analysis_of(RANKINGS, 1, p=0.6, rule="optimal_mh")
    question = analysis._question([1])
    assert (question.p, question.mh_steps, analysis.estimate.source) == (0.6, 800, "given")


def test_another_order_is_another_pick_only_for_objective_3():
    swapped = np.array([1, 0])
    assert analysis_of(RANKINGS, 2, objective=2, p=0.6).newcomers(swapped) == []
    assert analysis_of(RANKINGS, 2, objective=3, p=0.6).newcomers(swapped) == [1, 0]


def test_votes_that_cancel_out_stay_with_the_paper():
    assert mlsets.select([list("abc"), list("cba")], 1).model == "mallows"
    assert mlsets.select([list("ab"), list("ab"), list("ba")], 1, p=0.6).model == "mallows"


@pytest.mark.parametrize(
    ("options", "flag"), [({"p": 0.6}, "--p"), ({"rule": "optimal"}, "--rule")]
)
def test_the_flag_that_belongs_to_the_paper_is_named(options, flag):
    with pytest.raises(mlsets.InputError, match=f"^{flag} (optimal )?belongs"):
        mlsets.select(PAIRS, 1, model="bradley_terry", **options)


FAVOURITES = [["a"], ["b"], ["a", "c"], ["a", "b", "c"]]


@pytest.mark.parametrize(
    ("options", "meaning", "remarks_on_lists"),
    [
        ({}, "tied last", 1),
        ({"unranked": "last"}, "tied last", 0),
        ({"unranked": "ignore"}, "not compared", 0),
        ({"model": "mallows"}, "not compared", 0),
        ({"rule": "borda"}, "not compared", 0),
    ],
)
def test_what_is_said_of_lists_of_favourites(options, meaning, remarks_on_lists):
    found = mlsets.select(FAVOURITES, 1, **options)
    assert f"Incomplete ballots: 3. What they leave out counts as {meaning}" in found.notes[0]
    assert len(found.notes) == 1 + remarks_on_lists
    assert not warned(found, "size limit")


def test_other_lists_and_comparisons_get_no_such_remarks():
    assert mlsets.select(PAIRS, 1).notes == []
    assert mlsets.select([*RANKINGS, list("abc")], 1, unranked="ignore").flags == ""


@pytest.mark.parametrize("times", [(9, 3, 2, 2), (4, 4, 4, 3)])
def test_lists_may_be_of_favourites_by_pearsons_test(times, monkeypatch):
    """To list three of four is to leave one out, so this is a plain test of those counts."""
    votes = [[b for b in range(4) if b != a] for a in range(4) for _ in range(times[a])]
    ballots, p = readers.read(votes, Reading()), chisquare(times).pvalue
    for level, expected in ((1.001 * p, True), (0.999 * p, False)):
        monkeypatch.setattr(favourites, "FAVOURITES_LEVEL", level)
        assert favourites._may_be_favourites(ballots) is expected


def test_one_list_of_one_is_a_reason_to_try_the_unranked_last():
    votes = [["a", "b", "c"], ["b", "c", "d"], ["b", "d", "a"], ["c"]]
    assert favourites._may_be_favourites(readers.read(votes, Reading()))
    assert not favourites._may_be_favourites(readers.read(RANKINGS, Reading()))
    rare_winner = [["a", "b", "c"]] * 4 + [["b", "c", "d"], ["b", "d", "c"]] * 20
    assert warned(mlsets.select(rare_winner, 1, p=0.6, rule="maximin"), "--unranked last")
    assert not warned(mlsets.select(rare_winner, 1, unranked="last"), "--unranked last")


@pytest.mark.parametrize(
    ("objective", "best", "success", "sure"),
    [
        (1, [0.6, 0.4, 0, 0], 0.5, ""),
        (1, [0.6, 0.4, 0, 0], 1, "02 03"),
        (2, [0.6, 0.4, 0, 0], 1, "02 03 12 13"),
        (3, [0.6, 0.4, 0, 0], 1, "01 02 03 12 13"),
        (2, [1, 0, 0, 0], 0.5, "00 01 02 03"),
    ],
)
def test_the_orders_that_a_report_all_but_asserts(objective, best, success, sure):
    analysis = analysis_of(RANKINGS, 2, objective, rule="borda")
    found = remarks._all_but_asserted(analysis, chances_of(best, success))
    assert " ".join(f"{a}{b}" for a, b in np.argwhere(found)) == sure


def test_certainty_against_one_who_won_the_head_to_head_is_pointed_out():
    analysis = analysis_of([("a", "b"), ("b", "a"), ("b", "a")], 1, p=0.6)
    [warning] = remarks._on_false_certainty(analysis, chances_of([1, 0]))
    assert "a is above b, but their head-to-head of 1 to 2" in warning


def test_each_group_that_never_met_the_others_is_named_by_a_member():
    found = mlsets.select([("a", "b"), ("b", "c"), ("x", "y")], 1)
    assert warned(found, "(3 including a, 2 including x)")


def test_a_shortfall_is_of_objective_1_and_names_a_rule_that_can_run():
    chances, pick = chances_of([0.9, 0.1], exact=False), np.array([1])
    assert next(remarks._on_shortfall(chances, pick, 1)).endswith("--rule optimal_mh.")
    assert list(remarks._on_shortfall(chances, pick, 2)) == []


KNOWN = [("a", "b")] * 220 + [("b", "a")] * 180 + [("b", "c")] * 260 + [("c", "b")] * 140


@pytest.mark.parametrize(
    ("best", "expected"),
    [
        ([0.6, 0, 0, 0.1, 0.2, 0.1], "is 0.300 that the best is one of those with few votes: y"),
        ([0.6, 0, 0, 0.1, 0.1, 0.2], None),
    ],
)
def test_thin_records_that_hold_a_quarter_between_them_are_named(best, expected):
    analysis = analysis_of([*KNOWN, ("c", "x"), ("c", "y")], 1, names=list("abcxyz"))
    found = remarks._on_scattered_doubt(analysis, chances_of(best), analysis.ballots.appearances)
    assert [expected in line for line in found] == ([True] if expected else [])


@pytest.mark.parametrize(
    ("k", "options", "expected"),
    [
        (2, {}, True),
        (1, {"objective": 2}, True),
        (2, {"objective": 2}, False),
        (2, {"model": "bradley_terry", "rule": "borda"}, False),
    ],
)
def test_that_is_said_only_where_the_pick_goes_by_p_best(k, options, expected, monkeypatch):
    monkeypatch.setattr(remarks, "_on_scattered_doubt", lambda *_: ["Scattered."])
    assert bool(warned(mlsets.select(KNOWN, k, **options), "Scattered.")) is expected


@pytest.mark.parametrize(
    ("k", "objective", "phrase"),
    [(2, 1, "the best is there is"), (2, 2, "of the true top 2"), (1, 2, "the best is there is")],
)
def test_what_those_passed_over_hold(k, objective, phrase):
    analysis = analysis_of([*KNOWN, ("c", "x"), ("c", "y")], k, objective)
    analysis.passed_over = [3, 4]
    within = np.array([[0.5, 0.2, 0, 0.1, 0.2], [0.8, 0.5, 0, 0.3, 0.4]])
    chances = replace(chances_of(within[0]), within=within)
    line = remarks._on_passed_over(analysis, chances, analysis.ballots.appearances)
    assert "y (1 vote), x (1 vote)" in line
    assert phrase in line
    assert ("0.70 " if "top" in phrase else "0.300.") in line


def test_a_pick_on_few_votes_is_told_from_one_on_none():
    assert warned(mlsets.select([*KNOWN, ("x", "a")], 4), "very few votes for x (1 vote).")
    assert not warned(mlsets.select(KNOWN, 4, names=list("abcx")), "very few votes")


def test_voters_are_mentioned_only_if_their_votes_hang_together():
    rows = [(f"v{v}", *pair) for v in range(8) for pair in [("ab", "ba")[v % 2]] * 6]
    mixed = [(f"v{v}", *pair) for v in range(8) for pair in ("ab", "ba")]

    def report(votes, model):
        return str(mlsets.select(written("voter,winner,loser", votes), 1, model=model))

    assert "hang together" in report(rows, "bradley_terry")
    assert "hang together" not in report(rows, "mallows") + report(mixed, "bradley_terry")


@pytest.mark.parametrize("rule", ["borda", "optimal", "kemeny", "scored_tuples"])
@pytest.mark.parametrize(
    ("k", "objective", "tied"),
    [(1, 1, "ab"), (2, 2, ""), (2, 3, "ab"), (3, 2, ""), (3, 3, "ab"), (4, 2, "de")],
)
def test_a_tie_counts_only_where_it_bears_on_the_pick(rule, k, objective, tied):
    votes = [list("abcde"), list("baced")]
    assert mlsets.select(votes, k, objective=objective, rule=rule, p=0.7).tied == list(tied)


def test_an_estimate_reports_no_tie():
    assert mlsets.select([list("ab"), list("ba")], 1, rule="optimal_mh", p=0.7).tied == []


def with_sides(first_wins, second_wins):
    """Ant mostly stands first, and the first side has the same edge whoever stands there."""
    rows = [("Ant", "Bee", "left")] * 3 * first_wins + [("Ant", "Bee", "right")] * 3 * second_wins
    rows += [("Bee", "Ant", "left")] * first_wins + [("Bee", "Ant", "right")] * second_wins
    return mlsets.select(written("left,right,winner", rows), 1)


@pytest.mark.parametrize(
    ("first", "second", "expected"), [(60, 40, True), (15, 8, False), (1080, 920, False)]
)
def test_a_side_is_favoured_only_if_its_edge_is_both_clear_and_large(first, second, expected):
    assert bool(warned(with_sides(first, second), "The first side won")) is expected


@pytest.mark.parametrize(
    ("loud", "quiet", "expected"), [([12], 8, True), ([12, 12], 8, False), ([4], 0, False)]
)
def test_a_loud_voter_is_one_and_casts_over_a_third(loud, quiet, expected):
    rows = [(f"loud{v}", "a", "b") for v, count in enumerate(loud) for _ in range(count)]
    if len(loud) == 2:
        rows[12:] = [("loud1", "b", "a")] * 7 + [("loud1", "a", "b")] * 5
    rows += [(f"v{v}", "b", "a") for v in range(quiet or 6)]
    rows += [(f"w{v}", "a", "b") for v in range(0 if quiet else 4)]
    found = mlsets.select(written("voter,winner,loser", rows), 1, rule="borda")
    assert found.selected == ["a"]
    assert bool(warned(found, "One voter")) is expected


@pytest.mark.parametrize(
    ("against_c", "few", "expected"),
    [((30, 10), (1, 0), True), ((21, 19), (1, 0), False), ((30, 10), (0, 1), False)],
)
def test_a_head_to_head_winner_beats_the_known_clearly_and_loses_to_none(against_c, few, expected):
    wins = np.zeros((4, 4), int)
    wins[0, 1], wins[1, 0], wins[1, 2] = 30, 10, 200
    (wins[0, 2], wins[2, 0]), (wins[0, 3], wins[3, 0]) = against_c, few
    found = mlsets.select(wins, 1, layout="wins", rule="borda", p=0.6)
    assert found.selected == ["1"]
    assert bool(warned(found, "0 beat every rival")) is expected


def test_only_a_thin_record_outside_the_pick_is_passed_over_and_only_by_strengths():
    votes = [*KNOWN, ("c", "x")]
    assert mlsets.select(votes, 2).passed_over == ["x"]
    assert warned(mlsets.select(votes, 2), "Passed over")
    assert mlsets.select(votes, 4).passed_over == []
    assert mlsets.select(votes, 2, model="bradley_terry", rule="borda").passed_over == []
    known_only = analysis_of(KNOWN, 1).posterior
    assert known_only.passed_over(np.array([2]), 1).tolist() == []


def test_one_thin_record_is_not_called_scattered():
    analysis = analysis_of([*KNOWN, ("c", "x")], 1)
    chances, appearances = chances_of([0.6, 0, 0, 0.4]), analysis.ballots.appearances
    assert list(remarks._on_scattered_doubt(analysis, chances, appearances)) == []


def test_a_search_that_is_cut_short_is_refused_only_if_its_rule_was_named(monkeypatch):
    monkeypatch.setattr("mlsets.solvers.searches.tuples.MAX_WORK", 0)
    monkeypatch.setattr("mlsets.inference.chains.affordable_sweeps", lambda m: 40)
    monkeypatch.setattr("mlsets.inference.chains.has_mixed", lambda trace: False)
    votes, options = [list(range(23))], {"objective": 3, "p": 0.6}
    assert warned(mlsets.select(votes, 2, plot="p.svg", **options), "not proved best")
    assert "chains not mixed" in Path("p.svg").read_text()
    with pytest.raises(mlsets.InputError, match="too many sets"):
        mlsets.select(votes, 2, rule="scored_tuples", **options)


def test_a_tuple_keeps_its_order_whatever_p_best_says():
    wins = [[0, 3, 4], [3, 0, 4], [0, 0, 0]]
    found = [
        mlsets.select(wins, 2, layout="wins", objective=3, p=0.7, seed=seed) for seed in range(8)
    ]
    assert {tuple(each.selected) for each in found} == {("0", "1"), ("1", "0")}


def test_the_nudge_against_a_pick_never_outweighs_a_vote():
    wins = np.zeros((6, 6), int)
    wins[range(5), range(1, 6)] = 1
    assert mlsets.select(wins, 3, layout="wins", objective=2, p=0.7, rule="kemeny").tied == []


def test_names_that_are_only_on_unanswered_rows_are_mentioned():
    found = mlsets.select(written("left,right,winner", ["a,b,left", "a,c,left", "x,a,"]), 1)
    assert warned(found, "Only on unanswered rows, so left out: x.")


def test_one_alternative_gets_no_warning_about_p():
    assert not warned(mlsets.select([["a"]], 1), "about p")


def test_a_table_is_checked_before_the_votes_are_read():
    with pytest.raises(mlsets.InputError, match=r"ends in \.csv"):
        mlsets.select("no such file", 1, out="table.xlsx")


def test_short_lists_and_ratings_are_not_taken_for_favourites():
    assert len(mlsets.select([*RANKINGS, list("abc")], 1, unranked="last").notes) == 1
    ratings = written("a,b,c", ["5,,", "4,,", "3,2,1"])
    assert not favourites._may_be_favourites(readers.read(ratings, Reading(layout="ratings")))
    assert not favourites._may_be_favourites(readers.read(KNOWN, Reading()))


def test_the_test_for_favourites_allows_for_the_length_of_the_lists(monkeypatch):
    """Drawing l of m without replacement cuts the variance by (m - l) / (m - 1)."""
    votes = [[0, 1, 2]] * 6 + [[3, 4, 5]] * 2
    statistic = chisquare([6, 6, 6, 2, 2, 2]).statistic * (6 - 1) / (6 - 3)
    ballots = readers.read(votes, Reading())
    for factor, expected in ((1.001, True), (0.999, False)):
        monkeypatch.setattr(favourites, "FAVOURITES_LEVEL", factor * chi2.sf(statistic, 5))
        assert favourites._may_be_favourites(ballots) is expected


def test_named_voters_who_are_left_with_nothing_count_for_nothing():
    rows = ["v,x,y", "v,y,x", ",a,b", ",a,c", ",b,c"]
    assert mlsets.select(written("voter,winner,loser", rows), 1, exclude="x").votes == 3


def test_a_head_to_head_winner_has_clearly_beaten_one_who_is_picked():
    analysis = analysis_of([("a", "b")] * 30 + [("x", "b")], 1)
    analysis._answer = np.array([2]), True
    assert list(blind_spots._on_a_head_to_head_winner(analysis)) == []
