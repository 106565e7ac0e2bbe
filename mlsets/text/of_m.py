"""Counts that are written in terms of the number of alternatives m: `m/4`, `3m` or `m-1`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

_WHOLE = r"[1-9]\d{0,8}"
_GRAMMAR = re.compile(rf"(?:({_WHOLE})\*?)?m(?:/({_WHOLE}))?([-+]{_WHOLE})?", re.ASCII)


@dataclass(frozen=True, order=True)
class OfM:
    """A count that depends on the number of alternatives m: max(1, floor(factor * m)) + plus."""

    factor: Fraction
    plus: int = 0

    def at(self, m: int) -> int:
        return max(1, int(self.factor * m)) + self.plus

    def __str__(self) -> str:
        """Return the count as text such as `3m/4-1`, which `of_m` can parse."""
        times, over = self.factor.as_integer_ratio()
        quotient = f"{times if times > 1 else ''}m{f'/{over}' if over > 1 else ''}"
        return f"{quotient}{self.plus:+}" if self.plus else quotient


Count = int | OfM


def of_m(text: str) -> OfM | None:
    """Parse a count in terms of m, such as `3m/4-1`. Return None for any other text."""
    # Remove spaces only around operators and m, so that `1 0m` is not read as `10m`.
    compact = re.sub(r" ?([-+*/m]) ?", r"\1", " ".join(text.replace("\u2212", "-").split()))
    match = _GRAMMAR.fullmatch(compact)
    if match is None:
        return None
    times, over, plus = match.groups()
    return OfM(Fraction(int(times or 1), int(over or 1)), int(plus or 0))


def count_at(count: Count, m: int) -> int:
    """Return the value at this m of a count, which is either an integer or an expression in m."""
    return count.at(m) if isinstance(count, OfM) else count


def as_cell(counts: Mapping[str, Sequence[Count]]) -> str:
    """Format counts as a cell of the results column `follows_m`, such as `n=3m k=1|m/4`.

    Each config key is listed with all the counts that evaluate to the row's value for that key.
    """
    return " ".join(f"{key}={'|'.join(map(str, each))}" for key, each in counts.items())


@lru_cache(maxsize=1000)
def counts_in(cell: str) -> Mapping[str, tuple[Count, ...]]:
    """Parse a cell such as `n=3m k=1|m/4` into each key's counts, or raise ValueError."""
    listed = dict(part.split("=") for part in cell.split())
    return {
        key: tuple(of_m(text) or int(text) for text in texts.split("|"))
        for key, texts in listed.items()
    }
