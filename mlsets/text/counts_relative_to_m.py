"""Counts that are written in terms of the number of alternatives m: `m/4`, `3m` or `m-1`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

_POSITIVE_INTEGER_PATTERN = r"[1-9]\d{0,8}"
_COUNT_RELATIVE_TO_M_PATTERN = re.compile(
    rf"(?:({_POSITIVE_INTEGER_PATTERN})\*?)?m(?:/({_POSITIVE_INTEGER_PATTERN}))?([-+]{_POSITIVE_INTEGER_PATTERN})?",
    re.ASCII,
)


@dataclass(frozen=True, order=True)
class CountRelativeToM:
    """A count that depends on the number of alternatives m: max(1, floor(factor * m)) + plus."""

    factor: Fraction
    plus: int = 0

    def value_at_m(self, m: int) -> int:
        return max(1, int(self.factor * m)) + self.plus

    def __str__(self) -> str:
        """Return the count as text such as `3m/4-1`, in the syntax of a config."""
        times, over = self.factor.as_integer_ratio()
        quotient = f"{times if times > 1 else ''}m{f'/{over}' if over > 1 else ''}"
        return f"{quotient}{self.plus:+}" if self.plus else quotient


FixedOrRelativeCount = int | CountRelativeToM


def parse_count_relative_to_m(text: str) -> CountRelativeToM | None:
    """Parse a count in terms of m, such as `3m/4-1`. Return None for any other text."""
    # Remove spaces only around operators and m, so that `1 0m` is not read as `10m`.
    compact = re.sub(r" ?([-+*/m]) ?", r"\1", " ".join(text.replace("\u2212", "-").split()))
    match = _COUNT_RELATIVE_TO_M_PATTERN.fullmatch(compact)
    if match is None:
        return None
    times, over, plus = match.groups()
    return CountRelativeToM(Fraction(int(times or 1), int(over or 1)), int(plus or 0))


def evaluate_count_at_m(count: FixedOrRelativeCount, m: int) -> int:
    """Return the value at this m of a count, which is either an integer or an expression in m."""
    return count.value_at_m(m) if isinstance(count, CountRelativeToM) else count


def format_follows_m_cell(counts: Mapping[str, Sequence[FixedOrRelativeCount]]) -> str:
    """Format {config key: counts as written in the config} as one CSV cell: `n=3m k=1|m/4`.

    The cell goes in the `follows_m` column of a results CSV. `|` separates counts that have the
    same value in that results row: with m = 4 alternatives, both `1` and `m/4` give k = 1.
    """
    return " ".join(f"{key}={'|'.join(map(str, each))}" for key, each in counts.items())


@lru_cache(maxsize=1000)
def parse_follows_m_cell(cell: str) -> Mapping[str, tuple[FixedOrRelativeCount, ...]]:
    """Parse a results CSV cell such as `n=3m k=1|m/4` into {config key: its counts}.

    Each count is an integer or an expression in the number of alternatives m. Raise ValueError if
    the cell is malformed.
    """
    listed = dict(part.split("=") for part in cell.split())
    return {
        key: tuple(parse_count_relative_to_m(text) or int(text) for text in texts.split("|"))
        for key, texts in listed.items()
    }
