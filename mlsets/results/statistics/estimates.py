"""An estimate and its interval as text, with the digits that the interval supports."""

import math
from typing import NamedTuple

from mlsets.results.rows import Row
from mlsets.results.statistics.intervals import ratio_interval

# An estimate with no uncertainty gets this many decimals.
EXACT_DECIMALS = 3


class Estimate(NamedTuple):
    value: float
    low: float
    high: float

    @staticmethod
    def accuracy(row: Row) -> "Estimate":
        return Estimate(row.accuracy, row.ci_low, row.ci_high)

    @staticmethod
    def lead(row: Row) -> "Estimate":
        """The rule's lead over the baseline, in percentage points."""
        assert row.diff is not None and row.diff_low is not None and row.diff_high is not None
        return Estimate(100 * row.diff, 100 * row.diff_low, 100 * row.diff_high)

    @staticmethod
    def share(row: Row, baseline: Row | None) -> "Estimate":
        """The rule's lead in percent of the baseline's accuracy; NaN if that is 0.

        `baseline` is the baseline rule's row. Without one, its accuracy is taken to be exact.
        """
        lead, own = Estimate.lead(row), Estimate.accuracy(row)
        base = baseline.accuracy if baseline else row.accuracy - lead.value / 100
        if base <= 1e-9 * row.accuracy:  # 0, but for the rounding of the CSV.
            return Estimate(math.nan, math.nan, math.nan)
        if baseline is None:
            return Estimate(*(max(number / base, -100) for number in lead))
        lead_arms = lead.arms[0] / 100, lead.arms[1] / 100
        ends = ratio_interval(
            own.value, base, own.arms, Estimate.accuracy(baseline).arms, lead_arms
        )
        return Estimate(lead.value / base, *(100 * (end - 1) for end in ends))

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, -self.high, -self.low)

    @property
    def arms(self) -> tuple[float, float]:
        return self.value - self.low, self.high - self.value

    @property
    def decimals(self) -> int:
        """As many as show the longer arm to one significant digit, or to two if that digit is 1."""
        longer = max(self.arms)
        if longer <= 0:
            return 0 if self.value % 1 == 0 else EXACT_DECIMALS
        return max(0, -math.floor(math.log10(longer / 1.95)))

    def numbers(self, signed: bool = False) -> list[str]:
        """The value and the two ends, rounded. With `signed`, those above 0 have a plus."""
        return [self._rounded(number, signed) for number in self]

    def _rounded(self, number: float, signed: bool = False) -> str:
        text = f"{number:+.{self.decimals}f}"
        keeps_sign = number < 0 or (signed and number > 0)
        return text if keeps_sign else text[1:]

    def in_brackets(self, signed: bool = False) -> str:
        """Such as `0.437 [0.427, 0.447]`."""
        return "{} [{}, {}]".format(*self.numbers(signed))

    def in_short(self, signed: bool = False) -> str:
        """Such as `0.437 ± 0.010`; or in brackets, if the arms differ in the digits shown."""
        value = self.numbers(signed)[0]
        if max(self.arms) <= 0:
            return value
        if max(self.arms) - min(self.arms) > 10**-self.decimals:
            return self.in_brackets(signed)
        return f"{value} \N{PLUS-MINUS SIGN} {self._rounded(max(self.arms))}"
