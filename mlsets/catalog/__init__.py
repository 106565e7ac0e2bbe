"""The catalog has one entry for each rule, model, objective and config key that users can name.

Config checking, the results CSV, figures, tables and `mlsets list` are all driven by these
entries. An entry names its functions by import path, so this package imports nothing slow, and a
bad config is rejected before Numba loads.
"""

from mlsets.catalog.bound import BoundRule
from mlsets.catalog.entry import Entry, Parameter, by_name, load
from mlsets.catalog.keys import MAY_FOLLOW_M, OPTIONAL_KEYS, POINT_KEYS, K, Key, stand_ins
from mlsets.catalog.libraries import LIBRARIES, Library, library_of
from mlsets.catalog.limits import MAX_KEMENY_M, MAX_MATRIX_M, MAX_TABLE_M, MH_SWEEPS
from mlsets.catalog.models import MODELS, Model, model_named
from mlsets.catalog.objectives import OBJECTIVES, Objective, objective_named
from mlsets.catalog.reserved import OLDER_KEYS, RESERVED
from mlsets.catalog.rules import RULES, Obstacle, Rule, built_in_twin, canonical, rule_named
from mlsets.catalog.scales import Scale
from mlsets.text.values import normalise

# The noise models that `mlsets select --model` can assume for real votes.
POSTERIORS = ("mallows", "bradley_terry")

# The ways in which a table can hold votes, which are the values of `--layout`.
LAYOUTS = (
    *("pairs", "orders", "lists", "wins"),
    *("ranks", "ratings", "costs", "long_ranks", "long_ratings", "long_costs"),
)


def entries_of(key: str) -> dict[str, Entry]:
    """Return the built-in entries for the key `rule` or `model`, by name and in legend order.

    For any other key, return an empty dict.
    """
    listed: dict[str, tuple[Entry, ...]] = {"rule": RULES, "model": MODELS}
    return {entry.name: entry for entry in listed.get(key, ())}
