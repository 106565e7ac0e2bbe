"""Convert the Mallows dispersion parameters `phi` and `norm_phi` into the noise level p.

The trials' random seeds are derived from p, so even a rounding error in p would change the results.
The conversions therefore use only +, -, * and / in a fixed order, so that every machine computes
exactly the same p.
"""

import math
from functools import cache

import numpy as np

from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import RawValue

# The smallest phi or norm_phi allowed. Much closer to 0, p = 1 / (1 + phi) could round to 1.
MIN_DISPERSION = 1e-9


def parse_dispersion(value: RawValue) -> float:
    """Parse a value of `phi` or `norm_phi`. Raise InputError if it is out of range."""
    given = float(
        scalar_parsing.parse_decimal(value, "0.8", lambda phi: MIN_DISPERSION <= float(phi) <= 1)
    )
    if not MIN_DISPERSION <= given <= 1:
        raise value.make_input_error(
            f"{value.key} must be between {MIN_DISPERSION:g} and 1, got {value.text.strip()}. At 1 "
            "the voters rank at random. For voters who make no mistakes, give `p: 1`."
        )
    return given


def p_from_phi(phi: float, m: int) -> float:
    """Convert the Mallows dispersion phi to the voters' accuracy p = 1 / (1 + phi).

    phi is called gamma by Procaccia, Reddi and Shah (2012). If p differs from a short decimal only
    by rounding error, return that decimal. A phi that a program computed from p = 0.55 then gives
    exactly 0.55 again, and therefore the same random seeds.
    """
    p = 1 / (1 + phi)
    short = float(f"{p:.10g}")
    return short if abs(p - short) <= 2 * math.ulp(p) else p


@cache
def p_from_norm_phi(norm_phi: float, m: int) -> float:
    """Return the p that corresponds to a normalised Mallows dispersion.

    `norm_phi` is a ranking's expected Kendall tau distance from the true order, divided by that
    of a uniformly random ranking (Boehmer, Faliszewski and Kraiczy, ICML 2023). The distance
    increases with phi, so phi is found by bisection.
    """
    if norm_phi == 1:
        return 0.5
    low, high = 0.0, 1.0
    for _ in range(60):
        phi = (low + high) / 2
        if _expected_kendall_distance(phi, m) < norm_phi * m * (m - 1) / 4:
            low = phi
        else:
            high = phi
    return p_from_phi(high, m)


def _expected_kendall_distance(phi: float, m: int) -> float:
    """Return the expected number of wrongly ordered pairs in a Mallows ranking of m alternatives.

    An alternative with i better alternatives is ranked above d of them, for d from 0 to i, with
    probability proportional to phi^d. The result is the sum of the means of d.
    """
    weights = np.cumprod(np.full(m, phi))
    mean_passed = np.cumsum(np.arange(m) * weights) / np.cumsum(weights)
    return float(np.cumsum(mean_passed)[-1])
