"""The interval for a mean of bounded scores."""

from statistics import NormalDist

Z95 = NormalDist().inv_cdf(0.975)


def moments(total: float, squares: float, n: int) -> tuple[float, float]:
    """The mean and variance of n values."""
    mean = total / n
    return mean, max(0.0, squares / n - mean * mean)


def reach(room: float, variance: float, n: int, z: float) -> float:
    """How far the true mean may lie from the sample's, toward a bound `room` away.

    It may lie x away if the sample, mixed with enough values at the bound to move its
    mean by x, has a standard error of at least x / z. On zeros and ones this is Wilson's
    interval. On other values it allows in the same way for rare ones not yet seen.
    """
    if room <= 0:
        return 0.0
    a, b, c = n + z * z, z * z * (room - variance / room), z * z * variance
    return min(room, max(0.0, float(b + (b * b + 4 * a * c) ** 0.5) / (2 * a)))


def interval(mean: float, variance: float, n: int, lowest: float = 0.0) -> tuple[float, float]:
    """The 95% interval for the mean of values between `lowest` and 1."""
    return mean - reach(mean - lowest, variance, n, Z95), mean + reach(1 - mean, variance, n, Z95)
