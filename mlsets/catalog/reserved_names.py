"""List the names that plugins and their parameters may not use.

These sets must never grow, because reserving another name would break any existing plugin that
uses it. If mlsets adds a rule, model, config key or results column whose name a user's plugin
already has, the plugin takes priority. To limit such clashes, new built-in names get no aliases.
"""

# These config keys keep their built-in meaning even if a plugin rule or objective has a parameter
# of the same name. The keys are older than such parameters, so old configs rely on that meaning.
KEYS_PLUGIN_RULES_CANNOT_SHADOW = {"phi", "norm_phi", "separator"}

NAMES_FORBIDDEN_TO_PLUGINS = {
    "model": {"noisy_orders", "mallows", "noisy_comparisons", "partial_orders", "dataset"},
    "rule": {
        *("optimal", "optimal_mh", "extended_scoring", "borda", "weighted_outdegree"),
        *("scored_tuples", "kemeny", "minimum_feedback", "copeland", "unweighted_outdegree"),
        *("maximin", "plurality", "k_approval"),
    },
    "objective": {"top_alternative", "top_set", "top_tuple"},
    "parameter": {
        # Config keys that a plugin's parameter may not be named after. Keys that are newer than
        # mlsets' support for plugin parameters are left out, as a plugin may already use the name.
        *("model", "m", "n", "p", "objective", "rules", "baseline", "k", "iterations", "seed"),
        *("estimator", "length", "spammers", "top", "mh_steps", "title", "votes", "truth"),
        *("unranked", "layout", "columns", "verdicts", "counts", "transpose", "header", "sheet"),
        *("delimiter", "decimal", "encoding", "where", "blank", "exclude", "keep", "voter"),
        # Reserved columns of the results CSV, where each plugin parameter also gets a column.
        *("rule", "accuracy", "ci_low", "ci_high", "se", "diff", "diff_low", "diff_high"),
        *("dataset", "parameters", "rows", "format"),
    },
}
