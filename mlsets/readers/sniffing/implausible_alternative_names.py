"""This module checks whether the strings read as alternatives' names are plausible as names."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from mlsets.errors import quote
from mlsets.readers import column_title_words
from mlsets.readers.cell_text import (
    is_missing_value,
    is_total_or_average_label,
    parse_cell_number,
    strip_trailing_point_zero,
)
from mlsets.readers.sniffing import cell_heuristics

_TYPICAL_HEADER_WORDS = (
    r"\d*(scores?|rank|rating|goals?|points|id|date|timestamp|winner|loser)(_?\d+)?"
)
_COMPARISON_RESULT_WORDS = {"left", "right", "tie", "draw", "model_a", "model_b"}
_SPREADSHEET_ERROR_PATTERN = re.compile(r"#(div/0!|ref!|value!|name\?|num!|null!)")
# Matches a count or a position before a name (`3. Ant`), or a score after it (`Ant: 5`).
_NUMBER_PREFIX_OR_SUFFIX_PATTERN = re.compile(r"^\d+\s*[.):*x]?\s+|(?<=\D)\s*[*/:]\s*\d+$")


def describe_names_if_implausible(names: Sequence[str], may_be_numbers: bool) -> str | None:
    """Return a description such as "numbers" if these strings are unlikely to name alternatives.

    Other descriptions include "voters" and "headings". Return None if the strings are plausible
    names.
    """
    if 2 * sum(parse_cell_number(name) is not None for name in names) > len(names):
        return None if may_be_numbers else "numbers"
    if 2 * sum(
        column_title_words.contains_word(name, _TYPICAL_HEADER_WORDS) for name in names
    ) >= len(names):
        return "headings"
    if all(len(name) > 4 and column_title_words.is_title_of_single_voter(name) for name in names):
        return "voters"
    return describe_cells_if_not_names([[name] for name in names if not re.search(r":\d+$", name)])


def describe_cells_if_not_names(votes: Sequence[Sequence[str]]) -> str | None:
    """Return a description such as "whole rankings" if the cells are not alternatives' names.

    Return None if each cell plausibly names one alternative.
    """
    names = cell_heuristics.distinct_names(votes)
    if len(_COMPARISON_RESULT_WORDS & names) > 1:
        return "verdicts"
    lists = [re.split(r" *(?: > |;) *", name) for name in names if re.search(" > |;.*;", name)]
    parts_recur = len(cell_heuristics.distinct_names(lists)) < sum(
        len(set(each) - {""}) for each in lists
    )
    if len(lists) > len(names) / 2 and parts_recur:
        return "whole rankings"
    stem = {name: _NUMBER_PREFIX_OR_SUFFIX_PATTERN.sub("", name) for name in names}
    # Names that differ only in a number, such as llama:7 and llama:13, are distinct alternatives if
    # they appear on the same ballot.
    together = any(len({stem[n] for n in vote if n}) < len(set(vote) - {""}) for vote in votes)
    if len(set(stem.values())) < len(names) and not together:
        return "names with counts or places"
    return None


def names_are_really_whole_rankings(names: Sequence[str]) -> bool:
    """Return whether the supposed names are really whole rankings that were not split.

    The sign is the same words or letters in different orders: `A B C` and `B A C`, or `ABC` and
    `BAC`.
    """
    parts = [re.findall(r"[^\W_]+", name) for name in names]
    uses = Counter(word for each in parts for word in set(each))
    words_recur = 2 * sum(count > 1 for count in uses.values()) > len(uses)
    firsts = {word for each in parts for word in each[:1]}
    change_places = any(firsts.intersection(each[1:]) for each in parts)
    anagrams = Counter("".join(sorted(name)) for name in names)
    return (words_recur and change_places) or 2 * len(anagrams) <= len(names)


def suspicious_name_warnings(names: Sequence[str]) -> list[str]:
    """Return warnings about suspicious names of alternatives.

    These are near-duplicates such as `Ant` and `ant`, and names such as `NA`, `#REF!` or `Total`.
    """
    spellings: dict[str, list[str]] = {}
    for name in names:
        normalised = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        spellings.setdefault(strip_trailing_point_zero(normalised), []).append(name)
    warnings = [
        f"{' and '.join(map(quote, group))} count as different alternatives."
        for group in spellings.values()
        if len(group) > 1
    ][:5]
    for word, (name, *_) in spellings.items():
        if is_missing_value(word) or _SPREADSHEET_ERROR_PATTERN.fullmatch(word):
            warnings.append(f"{quote(name)} counts as an alternative, not as a blank.")
        elif is_total_or_average_label(word):
            warnings.append(
                f"{quote(name)} counts as an alternative. If it is not one, --exclude it."
            )
    return warnings
