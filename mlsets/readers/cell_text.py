"""This module interprets the text of one table cell: as a number, a blank, a tie, and so on."""

import re
import unicodedata
from functools import lru_cache

# Common ways to write a missing number in a cell, in lower case.
_MISSING_VALUE_TEXTS = {
    *("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"),
    *("--", "*", ".", "?", "nr", "not ranked", "unranked", "not rated", "not applicable"),
}
# No-choice markers: texts such as "overvote" or "no preference", which a form or a voting machine
# writes in place of an alternative's name.
_ABSTENTION_MARKER_PATTERN = re.compile(
    r"(over|under) ?vote[sd]?|skipped( rank\w*)?|exhausted|spoil(ed|t)|left blank|unmarked"
    r"|did not (vote|rank|answer)|(i have )?no (\w+ )?"
    r"(preference|choice|selection|answer|response|vote|opinion|rank|ranking|mark)s?"
    r"|not (ranked|answered|selected|applicable)|unranked|none selected"
    r"|please (select|choose)( one)?"
)
# Words such as "skip" or "under" mean an unfilled position on a ranked ballot. In a pairwise
# comparison, which has no unfilled positions, they may be names of alternatives.
_AMBIGUOUS_ABSTENTION_WORD_PATTERN = re.compile(
    r"over|under|skip|blank|empty|nil|abstain(ed)?|(select|choose) (one|an option)"
)
_TIE_WORD_PATTERN = re.compile(
    r"(a |it s a )?(tie|tied|ties|draw|drawn|equal|equally|even|same|both|neither"
    r"|undecided|indifferent)\b.*"
    r"|both ?(bad|good)|no (preference|difference|winner)|(about|the) (the )?same"
    r"|can(not| t) (decide|tell)|a equals b"
)
_WORDS_FOR_TOTAL = ("total", "totals", "sum", "grand total", "overall")
_WORDS_FOR_AVERAGE = ("average", "avg", "avg.", "mean", "median")
# Labels such as "Total" and "MEAN" are listed in lower, title and upper case, so that every row can
# be checked with a fast set look-up and no case conversion.
SUMMARY_ROW_LABELS = frozenset(
    case(word)
    for word in _WORDS_FOR_TOTAL + _WORDS_FOR_AVERAGE
    for case in (str.lower, str.title, str.upper)
)
_ORDINAL_WORDS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_WORD_FOR_BEST_PATTERN = re.compile(r"best|most|top|favou?rite|first|highest", re.I)
_WORD_FOR_WORST_PATTERN = re.compile(r"worst|least|bottom|last|lowest", re.I)
_RANK_NUMBER_WITH_TEXT_PATTERN = re.compile(
    r"(?:(?:rank(?:ed)?|choice|preference|priority|place|no\.?)[ :_#-]*|#)(\d+)"
    r"|(?:rank )?(\d+)(?:st|nd|rd|th)?(?: choice)?\s*[-\u2013(:=]"
    rf".*(?:{_WORD_FOR_BEST_PATTERN.pattern}|{_WORD_FOR_WORST_PATTERN.pattern}).*",
    re.I,
)
_ONE_HALF_PATTERN = r"(?:\u00bd|1/2|0[.,]5)"
_SCORELINE_PATTERN = re.compile(
    r"(\d{1,3}) ?[-\u2013\u2014:] ?(\d{1,3})(?: ?\(\d+ ?[-\u2013:] ?\d+\))?"
)
_PLAIN_NUMBER_PATTERN = re.compile(r"[+-]?(\d{1,18}([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?")
# Matches a number with thousands separators, such as 1,234,567 or 1.234,5 or 1 234.
_NUMBER_WITH_SEPARATORS_PATTERN = re.compile(
    r"([+-]?[1-9]\d{0,2}([,.' ])\d{3}(?:\2\d{3}){0,4})(?:(?!\2)[.,](\d+))?"
)


@lru_cache(maxsize=1 << 18)
def clean_cell(cell: str) -> str:
    """Return a cell trimmed, in Unicode NFC form, and without zero-width or no-break spaces."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell.replace("\xa0", " ")))
    return cell.strip()


def is_missing_value(cell: str) -> bool:
    """Return whether a cell is empty or is a missing value, such as `NA`, `-` or `not ranked`."""
    return cell.lower() in _MISSING_VALUE_TEXTS


def is_total_label(cell: str) -> bool:
    return cell.lower() in _WORDS_FOR_TOTAL


def is_total_or_average_label(cell: str) -> bool:
    """Return whether a cell is the label of a total or an average, such as `Total` or `Mean`."""
    return is_total_label(cell) or cell.lower() in _WORDS_FOR_AVERAGE


def strip_trailing_point_zero(cell: str) -> str:
    """Return `317` for `317.0` or `317,0`, and any other cell unchanged.

    Programs such as pandas save integers as `317.0` when their column has a missing value.
    """
    # After a comma, strip only one or two zeros (`2,0` or `2,00`). With three zeros, as in `2,000`,
    # the comma is usually a thousands separator.
    match = re.fullmatch(r"(-?\d+)(\.0+|,00?)", cell)
    return match[1] if match else cell


def normalise_cell_for_matching(cell: str) -> str:
    """Return a cell normalised for matching, so that `TRUE` equals `true` and `1.0` equals `1`."""
    return strip_trailing_point_zero(cell).casefold()


def _to_lowercase_without_punctuation(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", cell.lower()))


@lru_cache(maxsize=1 << 18)
def is_abstention_marker(cell: str, on_ballot: bool = True) -> bool:
    """Return whether a cell means that the voter chose nothing, as `overvote` or `(none)` does.

    Words such as `None` and `under` could also be names of alternatives. On a ranked ballot they
    always mean no choice. In a pairwise comparison (`on_ballot=False`), they mean no choice only
    if they are in brackets.
    """
    # Fast path: most cells tested here end in a digit, and no text that means "no choice" does.
    if cell[-1:].isdigit():
        return False
    words = _to_lowercase_without_punctuation(cell)
    weak = (
        is_missing_value(cell)
        or words in ("none", "n a", "na", "null")
        or _AMBIGUOUS_ABSTENTION_WORD_PATTERN.fullmatch(words)
    )
    bracketed = re.fullmatch(r"[(\[<].*[)\]>]|--.*", cell)
    return bool(
        _ABSTENTION_MARKER_PATTERN.fullmatch(words)
        or (weak and (on_ballot or bracketed))
        or (bracketed and words in ("select", "choose"))
    )


def is_tie_word(cell: str) -> bool:
    return cell == "=" or bool(_TIE_WORD_PATTERN.fullmatch(_to_lowercase_without_punctuation(cell)))


def parse_scoreline(cell: str) -> tuple[int, int] | None:
    """Return the two scores of a match result such as `2-1`, or None for any other cell.

    A drawn chess game, `1/2-1/2`, is returned as (0, 0).
    """
    if re.fullmatch(f"{_ONE_HALF_PATTERN} ?[-\u2013:] ?{_ONE_HALF_PATTERN}", cell):
        return 0, 0
    match = _SCORELINE_PATTERN.fullmatch(cell)
    return (int(match[1]), int(match[2])) if match else None


def label_implies_higher_is_better(cell: str) -> bool:
    """Return whether a rating such as `1 (worst)` or `5 (best)` shows that higher is better."""
    value = parse_cell_number(cell)
    if not value or not cell[0].isdigit() or cell[-1].isdigit():
        return False
    if _WORD_FOR_WORST_PATTERN.search(cell):
        return value == 1
    return value != 1 and bool(_WORD_FOR_BEST_PATTERN.search(cell))


def parse_ordinal(cell: str) -> int | None:
    """Return the value of an ordinal, such as 2 for `2nd` or `Second choice`; otherwise None."""
    match = re.fullmatch(
        r"(?:(\d{1,4})(?:st|nd|rd|th)|([a-z]+))(?:[ _-]*(?:choice|place|preference|pick))?",
        cell.lower(),
    )
    if match and match[1]:
        return int(match[1])
    return _ORDINAL_WORDS.index(match[2]) + 1 if match and match[2] in _ORDINAL_WORDS else None


@lru_cache(maxsize=1 << 18)
def parse_plain_number(cell: str) -> float | None:
    """Return the value of a cell that is just a number, such as `2.5`, `2,5` or `1,234.5`, or None.

    A single point or comma is read as a decimal mark, so `1,200` gives 1.2. Only the rest of its
    column can show that it means 1200.
    """
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if _PLAIN_NUMBER_PATTERN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _NUMBER_WITH_SEPARATORS_PATTERN.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    return None


@lru_cache(maxsize=1 << 18)
def parse_cell_number(cell: str) -> float | None:
    """Return the number in a cell, or None. Forms such as `25%`, `2nd` and `Rank 2` count too."""
    if (value := parse_plain_number(cell.removesuffix("%").rstrip())) is not None:
        return value
    text = unicodedata.normalize("NFKC", cell)
    if len(text) < 100 and (match := _RANK_NUMBER_WITH_TEXT_PATTERN.fullmatch(text)):
        return float(match[1] or match[2])
    return parse_ordinal(text)
