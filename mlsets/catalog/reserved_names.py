"""List the names that plugins and their parameters may not use.

These sets must never grow. A user's existing plugin may have the same name as a rule, model, key
or column that mlsets added later, and the plugin then takes priority over the built-in one. For
the same reason, names added later get no aliases.
"""

# These config keys existed before plugin rules and objectives could have parameters. They keep
# their built-in meaning even if such a plugin has a parameter of the same name.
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
        # The config keys that existed when plugin parameters were introduced.
        *("model", "m", "n", "p", "objective", "rules", "baseline", "k", "iterations", "seed"),
        *("estimator", "length", "spammers", "top", "mh_steps", "title", "votes", "truth"),
        *("unranked", "layout", "columns", "verdicts", "counts", "transpose", "header", "sheet"),
        *("delimiter", "decimal", "encoding", "where", "blank", "exclude", "keep", "voter"),
        # The results columns that existed when plugin parameters were introduced.
        *("rule", "accuracy", "ci_low", "ci_high", "se", "diff", "diff_low", "diff_high"),
        *("dataset", "parameters", "rows", "format"),
    },
}
