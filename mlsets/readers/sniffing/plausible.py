"""Signs that what was read as alternatives is something else."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from mlsets.errors import quote
from mlsets.readers import words
from mlsets.readers.cells import is_blank, is_summary, number, without_point_zero
from mlsets.readers.sniffing import evidence

_HEADINGS = r"\d*(scores?|rank|rating|goals?|points|id|date|timestamp|winner|loser)(_?\d+)?"
_VERDICTS = {"left", "right", "tie", "draw", "model_a", "model_b"}
_SPREADSHEET_ERROR = re.compile(r"#(div/0!|ref!|value!|name\?|num!|null!)")
# A count or a place before a name, or a score after it.
_DECORATION = re.compile(r"^\d+\s*[.):*x]?\s+|(?<=\D)\s*[*/:]\s*\d+$")


def odd_names(names: Sequence[str], may_be_numbers: bool) -> str | None:
    """What these names look like instead, if anything."""
    if 2 * sum(number(name) is not None for name in names) > len(names):
        return None if may_be_numbers else "numbers"
    if 2 * sum(words.has(name, _HEADINGS) for name in names) >= len(names):
        return "headings"
    if all(len(name) > 4 and words.is_numbered_voter(name) for name in names):
        return "voters"
    return are_no_names([[name] for name in names if not re.search(r":\d+$", name)])


def are_no_names(votes: Sequence[Sequence[str]]) -> str | None:
    """What the cells of these votes hold instead of one name each, if anything."""
    names = evidence.names_on(votes)
    if len(_VERDICTS & names) > 1:
        return "verdicts"
    lists = [re.split(r" *(?: > |;) *", name) for name in names if re.search(" > |;.*;", name)]
    parts_recur = len(evidence.names_on(lists)) < sum(len(set(each) - {""}) for each in lists)
    if len(lists) > len(names) / 2 and parts_recur:
        return "whole rankings"
    stem = {name: _DECORATION.sub("", name) for name in names}
    # Two that are on one ballot, such as llama:7 and llama:13, are two alternatives.
    together = any(len({stem[n] for n in vote if n}) < len(set(vote) - {""}) for vote in votes)
    if len(set(stem.values())) < len(names) and not together:
        return "names with counts or places"
    return None


def are_unsplit_lists(names: Sequence[str]) -> bool:
    """Are these "names" the same few words, or the same letters, in different orders?"""
    parts = [re.findall(r"[^\W_]+", name) for name in names]
    uses = Counter(word for each in parts for word in set(each))
    words_recur = 2 * sum(count > 1 for count in uses.values()) > len(uses)
    firsts = {word for each in parts for word in each[:1]}
    change_places = any(firsts.intersection(each[1:]) for each in parts)
    anagrams = Counter("".join(sorted(name)) for name in names)
    return (words_recur and change_places) or 2 * len(anagrams) <= len(names)


def lookalikes(names: Sequence[str]) -> list[str]:
    """Warnings of names that differ only in spelling, or that read like no name."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        spellings.setdefault(without_point_zero(plain), []).append(name)
    warnings = [
        f"{' and '.join(map(quote, group))} count as different alternatives."
        for group in spellings.values()
        if len(group) > 1
    ][:5]
    for word, (name, *_) in spellings.items():
        if is_blank(word) or _SPREADSHEET_ERROR.fullmatch(word):
            warnings.append(f"{quote(name)} counts as an alternative, not as a blank.")
        elif is_summary(word):
            warnings.append(f"{quote(name)} counts as an alternative. If it is none, --exclude it.")
    return warnings
