"""The catalog has one entry for each rule, model, objective and config key that users can name.

Config checking, the results CSV, figures, tables and `mlsets list` are all driven by these
entries. An entry names its functions by import path, so this package imports nothing slow, and a
bad config is rejected before Numba loads.
"""

from mlsets.catalog.bound_rule import BoundRule
from mlsets.catalog.entry import Entry, Parameter, index_by_name, load_function
from mlsets.catalog.keys import (
    K_KEY,
    KEYS_RELATIVE_TO_M,
    OPTIONAL_KEYS,
    SETTING_KEYS,
    ConfigKey,
    keys_that_can_replace,
)
from mlsets.catalog.libraries import LIBRARIES, Library, library_of_rule
from mlsets.catalog.limits import DEFAULT_MH_SWEEPS, MAX_KEMENY_M, MAX_MATRIX_M, MAX_SUBSET_TABLE_M
from mlsets.catalog.models import MODELS, Model, model_named
from mlsets.catalog.objectives import OBJECTIVES, Objective, objective_named
from mlsets.catalog.reserved_names import KEYS_PREDATING_RULE_PARAMETERS, RESERVED_NAMES
from mlsets.catalog.rules import (
    RULES,
    Incompatibility,
    Rule,
    canonical_rule_name,
    equivalent_built_in_rule,
    rule_named,
)
from mlsets.catalog.scales import Scale
from mlsets.text.values import normalise

# The noise models that `mlsets select --model` can assume for real votes.
SELECT_MODELS = ("mallows", "bradley_terry")

# The ways in which a table can hold votes, which are the values of `--layout`.
LAYOUTS = (
    *("pairs", "orders", "lists", "wins"),
    *("ranks", "ratings", "costs", "long_ranks", "long_ratings", "long_costs"),
)


def built_in_entries_for_key(key: str) -> dict[str, Entry]:
    """Return the built-in rules if `key` is "rule", or the noise models if it is "model".

    The dict maps each name to its `Rule` or `Model`, in the order of a figure's legend. For any
    other key, it is empty.
    """
    listed: dict[str, tuple[Entry, ...]] = {"rule": RULES, "model": MODELS}
    return {entry.name: entry for entry in listed.get(key, ())}
