"""The catalog has one entry for each rule, model, objective and config key that users can name.

Config checking, the results CSV, figures, tables and `mlsets list` are all driven by these
entries. An entry names its functions by import path, so this package imports nothing slow, and a
bad config is rejected before Numba loads.
"""

from mlsets.catalog.entry import (
    CatalogEntry,
    Parameter,
    import_mlsets_function,
    index_by_name_and_alias,
)
from mlsets.catalog.max_problem_sizes import (
    DEFAULT_MCMC_STEPS_PER_ALTERNATIVE,
    MAX_M_FOR_KEMENY,
    MAX_M_FOR_SUBSET_DP,
    MAX_M_FOR_WINS_MATRIX,
    MAX_MCMC_STEPS_TIMES_M,
)
from mlsets.catalog.models import MODELS, Model, model_named
from mlsets.catalog.objective_scales import ObjectiveUnitConversion
from mlsets.catalog.objectives import OBJECTIVES, Objective, objective_named
from mlsets.catalog.reserved_names import (
    KEYS_PLUGIN_RULES_CANNOT_SHADOW,
    NAMES_FORBIDDEN_TO_PLUGINS,
)
from mlsets.catalog.rule_libraries import VOTING_RULE_LIBRARIES, VotingRuleLibrary, library_of_rule
from mlsets.catalog.rule_with_parameters import RuleVariant
from mlsets.catalog.rules import (
    RULES,
    Incompatibility,
    Rule,
    canonical_rule_name,
    equivalent_built_in_rule,
    rule_named,
)
from mlsets.catalog.setting_keys import (
    K_CONFIG_KEY,
    KEYS_ALLOWING_M_EXPRESSIONS,
    KEYS_THAT_MAKE_P_UNUSED,
    MODEL_SPECIFIC_CONFIG_KEYS,
    SPREAD_CONFIG_KEY,
    SWEEPABLE_CONFIG_KEYS,
    ConfigKey,
    config_keys_accepted_instead_of,
)
from mlsets.text.scalar_parsing import normalise_to_snake_case

# The noise models that `mlsets select --model` can assume for real votes.
SELECT_COMMAND_NOISE_MODELS = ("mallows", "bradley_terry")

# The ways in which a table can hold votes, which are the values of `--layout`.
VOTE_TABLE_LAYOUTS = (
    *("pairs", "orders", "lists", "wins"),
    *("ranks", "ratings", "costs", "long_ranks", "long_ratings", "long_costs"),
)


def built_in_rules_or_models(key: str) -> dict[str, CatalogEntry]:
    """Return the built-in rules if `key` is "rule", or the noise models if it is "model".

    The dict maps each name to its `Rule` or `Model`, in the order of a figure's legend. For any
    other key, it is empty.
    """
    listed: dict[str, tuple[CatalogEntry, ...]] = {"rule": RULES, "model": MODELS}
    return {entry.name: entry for entry in listed.get(key, ())}
