"""Columns that suggest another reading get a warning, and the flags that it advises work."""

import pytest
from helpers import net_wins, read

SHORT_RANKS = "/ 1,2,3,,/ 1,3,2,,/ 2,1,3,,/ 1,2,,,/ 1,2,3,,/ ,2,3,1,"
PLACES = "/ 3,1,2/ 3,1,2/ 3,2,1"


def as_advised(text, phrase, flags=""):
    """Return the net wins under the flags that the table's only warning advises."""
    [warning] = read(text, flags).warnings
    assert phrase in warning
    ballots = read(text, f"{flags} {warning.partition(', add ')[2].removesuffix('.')}")
    assert ballots.warnings == ()
    return net_wins(ballots)


@pytest.mark.parametrize(
    ("first", "second"),
    [("first_overvote", "Precinct"), ("has_skipped_rank", "District No")],
)
def test_bookkeeping_columns_among_the_ranks(first, second):
    text = f"Oak,Elm,Fir,{first},{second}{SHORT_RANKS}"
    assert net_wins(read(text)).keys() == {"Oak", "Elm", "Fir", first, second}
    assert as_advised(text, f"'{first}', '{second}'") == {"Oak": 7, "Elm": 0, "Fir": -7}


def test_a_column_that_was_dropped_as_a_marker_is_not_called_an_alternative():
    [warning] = read(f"Oak,Elm,Fir,undervotes,Ash{SHORT_RANKS}").warnings
    assert warning.startswith("Dropped, because it seems to mean no choice")


def test_a_bookkeeping_column_among_ratings_under_a_title():
    text = "Tasting/ Oak,district,Elm/ 9,40,7/ 8,41,2"
    assert as_advised(text, "'district'", "--layout ratings") == {"Oak": 2, "Elm": -2}


@pytest.mark.parametrize(
    ("header", "flags"),
    [
        ("Oak,Elm,Fir,District 9,Ward", ""),
        ("Oak,Elm,Fir,Ash,county", "--layout ranks --columns 1-5"),
        ("Oak,Elm,Fir,Ash,county", "--keep county"),
        ("Oak,Elm,Fir,Ash,county", "--exclude county"),
    ],
)
def test_no_warning_for_real_names_or_for_columns_that_the_user_named(header, flags):
    assert read(header + SHORT_RANKS, flags).warnings == ()


@pytest.mark.parametrize("flags", ["", "--columns 1-3"])
@pytest.mark.parametrize("title", ["Q7[{}]", "Q7_{}", "G01Q07[{}]", "Best snack [{}]", "slot{}"])
def test_numbered_columns_may_be_places(title, flags):
    text = ",".join(map(title.format, "123")) + PLACES
    assert list(net_wins(read(text, flags)).values()) == [-6, 4, 2]
    assert as_advised(text, "are places", flags) == {"3": 6, "1": -2, "2": -4}


def test_places_are_advised_in_the_order_of_their_numbers():
    text = "Q7[2],Q7[3],Q7[1]" + PLACES
    assert as_advised(text, "--columns 3,1-2") == {"2": 2, "3": 0, "1": -2}


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (f"Q7[1],Q7[2],Q7[3]{PLACES}", "--layout ranks"),
        (f"Q7[1],Q7[2],Q7[3]{PLACES}/ 1,1,3", ""),
        (f"Q7[1],Q7[2],Q7[3]{PLACES}/ 1,,2", ""),
        (f"Q7[2010],Q7[2011],Q7[2012]{PLACES}", ""),
        (f"Q7[Oak],Q7[Elm],Q7[Fir]{PLACES}", ""),
        (f"wine1,wine2,wine3{PLACES}", ""),
        ("Q7[1],Q7[2]/ 1,2/ 2,1/ 1,2", ""),
    ],
)
def test_no_warning_where_the_columns_are_no_places(text, flags):
    ballots = read(text, flags)
    assert (ballots.layout, ballots.warnings) == ("ranks", ())


@pytest.mark.parametrize(
    ("title", "good", "bad", "worse"),
    [
        ("Valid", "TRUE", "FALSE", "false"),
        ("is_valid", "1", "0", "0.0"),
        ("Spoiled ballot?", "", "yes", "Y"),
        ("status", "ok", "Invalid", "void"),
    ],
)
def test_rows_that_are_marked_invalid(title, good, bad, worse):
    text = f"winner,loser,{title}/ Oak,Elm,{good}/ Elm,Oak,{bad}/ Elm,Oak,{worse}"
    assert net_wins(read(text)) == {"Oak": -1, "Elm": 1}
    assert as_advised(text, f"'{title}'") == {"Oak": 1, "Elm": -1}


def test_an_invalid_ranking_far_down_the_table():
    text = "1st,2nd,valid" + "/ Oak,Elm,yes" * 5000 + "/ Elm,Oak,no"
    assert as_advised(text, "--where 'valid!=no'") == {"Oak": 5000, "Elm": -5000}


@pytest.mark.parametrize(
    ("title", "values", "flags"),
    [
        ("valid", ("TRUE", "TRUE"), ""),
        ("invalid", ("0", "0"), ""),
        ("status", ("0", "1"), ""),
        ("status", ("funded", "rejected"), ""),
        ("neutral", ("TRUE", "FALSE"), ""),
        ("valid", ("TRUE", "FALSE"), "--where valid=TRUE --where valid=FALSE"),
    ],
)
def test_no_warning_where_no_row_is_invalid_or_the_user_chose_the_rows(title, values, flags):
    text = f"winner,loser,{title}/ Oak,Elm,{values[0]}/ Elm,Fir,{values[1]}"
    assert read(text, flags).warnings == ()
