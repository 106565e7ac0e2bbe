"""What the text of one cell means."""

import re
import unicodedata
from functools import lru_cache

# How people write that there is no number.
_BLANKS = {
    *("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"),
    *("--", "*", ".", "?", "nr", "not ranked", "unranked", "not rated", "not applicable"),
}
# What a form or a voting machine writes where a name should be.
_MARKER = re.compile(
    r"(over|under) ?vote[sd]?|skipped( rank\w*)?|exhausted|spoil(ed|t)|left blank|unmarked"
    r"|did not (vote|rank|answer)|(i have )?no (\w+ )?"
    r"(preference|choice|selection|answer|response|vote|opinion|rank|ranking|mark)s?"
    r"|not (ranked|answered|selected|applicable)|unranked|none selected"
    r"|please (select|choose)( one)?"
)
# These mark a gap on a ballot, but can be names in a comparison, which has no gaps.
_WEAK_MARKER = re.compile(
    r"over|under|skip|blank|empty|nil|abstain(ed)?|(select|choose) (one|an option)"
)
_TIE = re.compile(
    r"(a |it s a )?(tie|tied|ties|draw|drawn|equal|equally|even|same|both|neither"
    r"|undecided|indifferent)\b.*"
    r"|both ?(bad|good)|no (preference|difference|winner)|(about|the) (the )?same"
    r"|can(not| t) (decide|tell)|a equals b"
)
_TOTALS = ("total", "totals", "sum", "grand total", "overall")
_AVERAGES = ("average", "avg", "avg.", "mean", "median")
# As they are usually spelt, for a test that is quick enough for every row.
SUMMARIES = frozenset(
    case(word) for word in _TOTALS + _AVERAGES for case in (str.lower, str.title, str.upper)
)
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_BEST = re.compile(r"best|most|top|favou?rite|first|highest", re.I)
_WORST = re.compile(r"worst|least|bottom|last|lowest", re.I)
_LABELLED = re.compile(
    r"(?:(?:rank(?:ed)?|choice|preference|priority|place|no\.?)[ :_#-]*|#)(\d+)"
    r"|(?:rank )?(\d+)(?:st|nd|rd|th)?(?: choice)?\s*[-\u2013(:=]"
    rf".*(?:{_BEST.pattern}|{_WORST.pattern}).*",
    re.I,
)
_HALF = r"(?:\u00bd|1/2|0[.,]5)"
_SCORELINE = re.compile(r"(\d{1,3}) ?[-\u2013\u2014:] ?(\d{1,3})(?: ?\(\d+ ?[-\u2013:] ?\d+\))?")
_DIGITS = re.compile(r"[+-]?(\d{1,18}([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?")
# Such as 1,234,567, 1.234,5 and 1 234.
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,.' ])\d{3}(?:\2\d{3}){0,4})(?:(?!\2)[.,](\d+))?")


@lru_cache(maxsize=1 << 18)
def clean(cell: str) -> str:
    """A cell without its padding, and with one spelling for what looks the same."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell.replace("\xa0", " ")))
    return cell.strip()


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def is_sum(cell: str) -> bool:
    return cell.lower() in _TOTALS


def is_summary(cell: str) -> bool:
    """Is this the label of a sum or an average?"""
    return is_sum(cell) or cell.lower() in _AVERAGES


def without_point_zero(cell: str) -> str:
    """`317` for `317.0` or `317,0`, as a column with a gap is saved; any other cell as it is."""
    match = re.fullmatch(r"(-?\d+)(\.0+|,00?)", cell)  # 2,000 is more often two thousand.
    return match[1] if match else cell


def folded(cell: str) -> str:
    """One spelling for a code, such as `TRUE` and `true`, or `1` and `1.0`."""
    return without_point_zero(cell).casefold()


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", cell.lower()))


@lru_cache(maxsize=1 << 18)
def is_marker(cell: str, on_ballot: bool = True) -> bool:
    """Does this say that no alternative was named?"""
    if cell[-1:].isdigit():  # No marker ends so, and most cells that are asked about do.
        return False
    words = _words(cell)
    weak = is_blank(cell) or words in ("none", "n a", "na", "null") or _WEAK_MARKER.fullmatch(words)
    bracketed = re.fullmatch(r"[(\[<].*[)\]>]|--.*", cell)
    return bool(
        _MARKER.fullmatch(words)
        or (weak and (on_ballot or bracketed))
        or (bracketed and words in ("select", "choose"))
    )


def is_tie(cell: str) -> bool:
    return cell == "=" or bool(_TIE.fullmatch(_words(cell)))


def scoreline(cell: str) -> tuple[int, int] | None:
    """The two scores in a cell such as `2-1`. The halves of a drawn game of chess are 0 and 0."""
    if re.fullmatch(f"{_HALF} ?[-\u2013:] ?{_HALF}", cell):
        return 0, 0
    match = _SCORELINE.fullmatch(cell)
    return (int(match[1]), int(match[2])) if match else None


def says_higher_is_better(cell: str) -> bool:
    """As the labels in `1 (worst)` and `5 (best)` do."""
    value = number(cell)
    if not value or not cell[0].isdigit() or cell[-1].isdigit():
        return False
    if _WORST.search(cell):
        return value == 1
    return value != 1 and bool(_BEST.search(cell))


def ordinal(cell: str) -> int | None:
    """2 for `2nd` or `Second choice`."""
    match = re.fullmatch(
        r"(?:(\d{1,4})(?:st|nd|rd|th)|([a-z]+))(?:[ _-]*(?:choice|place|preference|pick))?",
        cell.lower(),
    )
    if match and match[1]:
        return int(match[1])
    return _ORDINALS.index(match[2]) + 1 if match and match[2] in _ORDINALS else None


@lru_cache(maxsize=1 << 18)
def bare_number(cell: str) -> float | None:
    """The number in a cell that holds nothing else, such as `2.5`, `2,5` or `1,234.5`.

    A lone mark is taken for a decimal one. Only its column can tell whether `1,200` is 1200.
    """
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if _DIGITS.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    return None


@lru_cache(maxsize=1 << 18)
def number(cell: str) -> float | None:
    """The number in any cell that may stand for one, also `25%`, `2nd` and `Rank 2`."""
    if (value := bare_number(cell.removesuffix("%").rstrip())) is not None:
        return value
    text = unicodedata.normalize("NFKC", cell)
    if len(text) < 100 and (match := _LABELLED.fullmatch(text)):
        return float(match[1] or match[2])
    return ordinal(text)
