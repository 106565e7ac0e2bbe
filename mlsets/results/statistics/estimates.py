"""An estimate with its confidence interval, formatted with digits that match the interval."""

import math
from typing import NamedTuple

from mlsets.results.rows import Row
from mlsets.results.statistics.intervals import ratio_interval

# An estimate whose confidence interval has zero width is printed with this many decimals.
DECIMALS_FOR_ZERO_WIDTH_INTERVAL = 3


class Estimate(NamedTuple):
    """A value with the lower and upper ends of its confidence interval."""

    value: float
    low: float
    high: float

    @staticmethod
    def from_row_accuracy(row: Row) -> "Estimate":
        return Estimate(row.accuracy, row.ci_low, row.ci_high)

    @staticmethod
    def from_paired_difference(row: Row) -> "Estimate":
        """Return the row's paired difference from the baseline rule, in percentage points."""
        assert row.diff is not None and row.diff_low is not None and row.diff_high is not None
        return Estimate(100 * row.diff, 100 * row.diff_low, 100 * row.diff_high)

    def linearly_transformed(self, slope: float, offset: float = 0.0) -> "Estimate":
        """Return the estimate of `offset + slope * x`, where x is the quantity estimated here."""
        value, *ends = (offset + slope * number for number in self)
        return Estimate(value, min(ends), max(ends))

    def __neg__(self) -> "Estimate":
        return self.linearly_transformed(-1)

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    @property
    def half_widths(self) -> tuple[float, float]:
        return self.value - self.low, self.high - self.value

    @property
    def display_decimals(self) -> int:
        """Return the number of decimals to print, based on the interval's larger half-width.

        The half-width gets one significant digit, or two if its first digit is 1.
        """
        longer = max(self.half_widths)
        if longer <= 0:
            return 0 if self.value % 1 == 0 else DECIMALS_FOR_ZERO_WIDTH_INTERVAL
        return max(0, -math.floor(math.log10(longer / 1.95)))

    def format_value_and_bounds(
        self, signed: bool = False, decimals: int | None = None
    ) -> list[str]:
        """Return the value and both interval ends as rounded strings.

        With `signed`, positive numbers get a plus sign.
        """
        return [self._format_number(number, signed, decimals) for number in self]

    def _format_number(self, number: float, signed: bool, decimals: int | None) -> str:
        text = f"{number:+.{self.display_decimals if decimals is None else decimals}f}"
        keeps_sign = number < 0 or (signed and number > 0)
        return text if keeps_sign else text[1:]

    def has_symmetric_interval(self, decimals: int) -> bool:
        """Return whether the interval's two half-widths differ by at most `10**-decimals`."""
        return max(self.half_widths) - min(self.half_widths) <= 10**-decimals

    def format_with_bracketed_interval(
        self, signed: bool = False, decimals: int | None = None
    ) -> str:
        """Format the value and its interval like `0.437 [0.427, 0.447]`."""
        return "{} [{}, {}]".format(*self.format_value_and_bounds(signed, decimals))

    def format_plus_minus(self, signed: bool = False, decimals: int | None = None) -> str:
        """Format the estimate like `0.437 ± 0.010`, using the larger half-width.

        A positive half-width is never rounded down to 0.
        """
        longer, least = (
            max(self.half_widths),
            10.0 ** -(self.display_decimals if decimals is None else decimals),
        )
        half_width = self._format_number(max(longer, least) if longer > 0 else 0, False, decimals)
        return (
            f"{self.format_value_and_bounds(signed, decimals)[0]} \N{PLUS-MINUS SIGN} {half_width}"
        )

    def format_compact(self, signed: bool = False) -> str:
        """Format the estimate in the shortest form that does not misstate its interval.

        An exact estimate is `0.437`, a symmetric interval gives `0.437 ± 0.010`, and an asymmetric
        interval gives `0.9996 [0.9990, 0.9998]`.
        """
        if max(self.half_widths) <= 0:
            return self.format_value_and_bounds(signed)[0]
        form = (
            self.format_plus_minus
            if self.has_symmetric_interval(self.display_decimals)
            else self.format_with_bracketed_interval
        )
        return form(signed)


def percent_difference_from_baseline(
    difference: Estimate, own: Estimate, baseline: Estimate | None
) -> Estimate:
    """Return a rule's difference from the baseline as a percentage of the baseline's value.

    `own` is the rule's estimate. The interval is Fieller's, and the result is NaN if the baseline's
    value is 0. If `baseline` is None, its value is taken to be exactly `own - difference`.
    """
    base = baseline.value if baseline else own.value - difference.value
    # If `base` was computed by subtracting two rounded CSV values, it can be slightly above 0 when
    # the baseline rule's true value is 0. So a `base` of at most 1e-9 * `own.value` counts as 0.
    if base <= 1e-9 * own.value:
        return Estimate(math.nan, math.nan, math.nan)
    if baseline is None:
        return Estimate(*(max(100 * number / base, -100) for number in difference))
    ends = ratio_interval(
        own.value, base, own.half_widths, baseline.half_widths, difference.half_widths
    )
    return Estimate(100 * difference.value / base, *(100 * (end - 1) for end in ends))
