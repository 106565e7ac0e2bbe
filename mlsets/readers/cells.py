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
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_BEST = re.compile(r"best|most|top|favou?rite|first|highest", re.I)
_WORST = re.compile(r"worst|least|bottom|last|lowest", re.I)
_LABELLED = re.compile(
    r"(?:(?:rank(?:ed)?|choice|preference|priority|place|no\.?)[ :_#-]*|#)(\d+)"
    r"|(?:rank )?(\d+)(?:st|nd|rd|th)?(?: choice)?\s*[-\u2013(:=]"
    rf".*(?:{_BEST.pattern}|{_WORST.pattern}).*",
    re.I,
)


@lru_cache(maxsize=1 << 16)
def clean(cell: str) -> str:
    """A cell without its padding, and with one spelling for what looks the same."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", cell.replace("\xa0", " ")))
    return cell.strip()


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", cell.lower()))


@lru_cache(maxsize=1 << 16)
def is_marker(cell: str, on_ballot: bool = True) -> bool:
    """Does this say that no alternative was named?"""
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


def praise(cell: str) -> int:
    """-1 for a number labelled like `1 (worst)`, 1 for `5 (best)`, and otherwise 0."""
    return -1 if _WORST.search(cell) else 1 if _BEST.search(cell) else 0


def ordinal(cell: str) -> int | None:
    """2 for `2nd` or `Second choice`."""
    match = re.fullmatch(
        r"(?:(\d{1,4})(?:st|nd|rd|th)|([a-z]+))(?:[ _-]*(?:choice|place|preference|pick))?",
        cell.lower(),
    )
    if match and match[1]:
        return int(match[1])
    return _ORDINALS.index(match[2]) + 1 if match and match[2] in _ORDINALS else None


@lru_cache(maxsize=1 << 16)
def number(cell: str, labelled: bool = True) -> float | None:
    """The number in a cell such as `2.5`, `2,5` or `2nd`; if `labelled`, also in `Rank 2`."""
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if re.fullmatch(r"[+-]?(\d{1,18}([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,2})?( ?%)?", text):
        return float(text.replace(",", ".").rstrip("% "))
    if labelled and len(text) < 100 and (match := _LABELLED.fullmatch(text)):
        return float(match[1] or match[2])
    return ordinal(text)


def are_numbers(cells: list[str]) -> bool:
    """Mostly numbers, or all blank. So a typo is reported, instead of hiding its column."""
    words = [cell for cell in cells if not is_blank(cell) and number(cell) is None]
    numbers = sum(number(cell) is not None for cell in cells)
    return not words or 0 < numbers >= sum(not is_marker(word) for word in words)
