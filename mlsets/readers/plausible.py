"""Signs that what was read as alternatives is something else."""

import re
import unicodedata
from collections.abc import Sequence

from mlsets.errors import quote
from mlsets.readers import headers
from mlsets.readers.cells import is_blank, number

_HEADINGS = r"\d*(scores?|rank|rating|goals?|points|id|date|timestamp|winner|loser)(_?\d+)?"
_VERDICTS = {"left", "right", "tie", "draw", "model_a", "model_b"}


def odd_names(names: Sequence[str]) -> str | None:
    """What these names look like instead, if anything."""
    known = set(names)
    stems = (re.sub(r"^\d+\s*[.):*x]?\s+|\s*[*/:]\s*\d+$", "", name) for name in names)
    decorated = [stem for stem, name in zip(stems, names, strict=True) if stem != name]
    looks = {
        "numbers": 2 * sum(number(name) is not None for name in names) > len(names),
        "headings": 2 * sum(headers.has(name, _HEADINGS) for name in names) >= len(names),
        "voters": all(map(headers.is_numbered_voter, names))
        and min(map(len, names), default=0) > 4,
        "verdicts": len(_VERDICTS & known) > 1,
        "whole rankings": any(re.search(r" > |;.*;", name) for name in names),
        "names with counts or places": len({*decorated} | known) < len(decorated) + len(known),
    }
    return next((what for what, found in looks.items() if found), None)


def lookalikes(names: Sequence[str]) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        spellings.setdefault(plain, []).append(name)
    warnings = [
        f"{' and '.join(map(quote, group))} count as different alternatives."
        for group in spellings.values()
        if len(group) > 1
    ]
    return warnings[:5] + [
        f"{quote(group[0])} counts as an alternative, not as a blank."
        for word, group in spellings.items()
        if is_blank(word)
    ]
