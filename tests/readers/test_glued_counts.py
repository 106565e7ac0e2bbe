"""A count beside a ranking never becomes a part of a name."""

import pytest
from conftest import cli, refused
from helpers import net_wins, read, save

from mlsets import InputError

BALLOTS = {"Soup > Pie > Rice": 31, "Pie > Rice > Soup": 4, "Rice > Pie > Soup": 3}
STATED = "--layout lists --columns 1 --header 0 --delimiter none"
AFTER = [
    "*{}",
    " *{}",
    " * {}",
    " ^{}",
    " \u00d7{}",
    " x{}",
    " ({})",
    " [{}]",
    " ({} votes)",
    " {}",
]
BEFORE = ["{}*", "{} * ", "({}) ", "{} x ", "{}x ", "{} "]


@pytest.mark.parametrize("form", [*(f"@{a}" for a in AFTER), *(f"{b}@" for b in BEFORE)])
def test_counts_are_refused_however_they_are_written(form):
    text = "/ ".join(form.format(n).replace("@", ballot) for ballot, n in BALLOTS.items())
    with pytest.raises(InputError, match=r"line 1: .* seems to be '(Rice|Soup)' and a count"):
        read(text, STATED)


def test_the_refusal_tells_of_a_name_that_is_then_twice_on_a_ballot():
    votes = save("Soup > Pie > Stew *31/ Pie > Stew > Soup *4/ Stew > Pie > Stew *1", "v.txt")
    refused(cli("select", votes, "-k", 1), "line 1: 'Stew *31'", "line 3 names 'Stew' twice")


@pytest.mark.parametrize(
    "text",
    [
        "A > B > C/ B > C > A/ C > A > B/ A > C > B *9",
        "A > B > C *5/ B > A > C *2",
    ],
)
def test_one_count_is_enough_and_so_is_a_name_that_is_never_without_one(text):
    with pytest.raises(InputError, match="and a count"):
        read(text, STATED)


def test_the_mend_that_is_named_works():
    text = "/ ".join(f"{ballot},{n}" for ballot, n in BALLOTS.items())
    ballots = read(f"ranking,n/ {text}", "--counts n")
    assert net_wins(ballots) == {"Soup": 48, "Pie": 8, "Rice": -56}


@pytest.mark.parametrize(
    ("text", "flags", "m"),
    [
        ("x > y > x^2/ y > x > x^2", "", 3),
        ("Rocky > Alien > Rocky 2/ Alien > Rocky 2/ Rocky > Alien 3/ Rocky 2 > Alien 3", "", 4),
        ("Room 1 > Hall 2/ Room 1 > Room 2/ Hall 1 > Hall 2", "", 4),
        ("A > B^2/ B > A", "--keep B^2", 3),
    ],
)
def test_names_may_hold_numbers(text, flags, m):
    assert len(read(text, f"{STATED} {flags}").names) == m
