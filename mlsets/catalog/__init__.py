"""Every name that users may write, each with one record that says all about it.

Configs, the CSV, figures, tables and `mlsets list` follow from these records. A record names its
functions by import path, so nothing heavy is loaded here and a bad config is refused at once.
"""

from mlsets.catalog.entry import Entry, Parameter, by_name, load
from mlsets.catalog.known_keys import FURTHER_KEYS, GRID_KEYS, IN_PLACE_OF_P, Key
from mlsets.catalog.known_models import MODELS, Model, model_named
from mlsets.catalog.known_objectives import OBJECTIVES, Objective, objective_named
from mlsets.catalog.known_rules import (
    PREF_VOTING,
    RULES,
    Obstacle,
    Rule,
    built_in_twin,
    canonical,
    rule_named,
)
from mlsets.catalog.limits import MAX_KEMENY_M, MAX_M, MAX_TABLE_M, MH_SWEEPS
from mlsets.catalog.reserved import RESERVED
from mlsets.text.values import normalise

__all__ = [
    "FURTHER_KEYS",
    "GRID_KEYS",
    "IN_PLACE_OF_P",
    "LAYOUTS",
    "MAX_KEMENY_M",
    "MAX_M",
    "MAX_TABLE_M",
    "MH_SWEEPS",
    "MODELS",
    "OBJECTIVES",
    "POSTERIORS",
    "PREF_VOTING",
    "RESERVED",
    "RULES",
    "Entry",
    "Key",
    "Model",
    "Objective",
    "Obstacle",
    "Parameter",
    "Rule",
    "built_in_twin",
    "by_name",
    "canonical",
    "load",
    "model_named",
    "normalise",
    "objective_named",
    "rule_named",
]

# What `select` may take the votes to follow.
POSTERIORS = ("mallows", "bradley_terry")

# How a table may hold its votes.
LAYOUTS = (
    *("pairs", "orders", "lists", "wins"),
    *("ranks", "ratings", "costs", "long_ranks", "long_ratings", "long_costs"),
)
