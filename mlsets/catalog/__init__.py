"""Every name that users may write, each with one entry that says all about it.

Configs, the CSV, figures, tables and `mlsets list` follow from these entries. An entry names its
functions by import path, so nothing heavy is loaded here and a bad config is refused at once.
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

# What `select` may take the votes to follow.
POSTERIORS = ("mallows", "bradley_terry")

# How a table may hold its votes.
LAYOUTS = (
    *("pairs", "orders", "lists", "wins"),
    *("ranks", "ratings", "costs", "long_ranks", "long_ratings", "long_costs"),
)


def entries_of(key: str) -> dict[str, Entry]:
    """The built-in entries that a key's values name, in the order of a legend; or none."""
    listed: dict[str, tuple[Entry, ...]] = {"rule": RULES, "model": MODELS}
    return {entry.name: entry for entry in listed.get(key, ())}
