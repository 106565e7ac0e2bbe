"""This module rejects configs that are too large to run, or in which k or `length` exceeds m."""

import math

from mlsets.catalog import (
    K_CONFIG_KEY,
    MAX_M_FOR_WINS_MATRIX,
    SWEEPABLE_CONFIG_KEYS,
    ConfigKey,
    Model,
    Objective,
)
from mlsets.config.raw_config_parsing import ConfigFieldsByKey
from mlsets.config.validated_config import Config
from mlsets.errors import InputError
from mlsets.text.counts_relative_to_m import (
    CountRelativeToM,
    FixedOrRelativeCount,
    evaluate_count_at_m,
)
from mlsets.text.scalar_parsing import RawValue
from mlsets.voting.experiment_setting import RealVotesDataset

MAX_SWEEP_COMBINATIONS = 2_000
MAX_RESULT_ROWS = 200_000
# The limit on voters times ballot length squared, which measures the work of counting one trial's
# pairwise wins. A trial cannot be interrupted or saved half done, so it must end within seconds.
MAX_COMPARISONS_PER_TRIAL = 10_000_000_000
# The most ballot entries (voters times ballot length) in a trial that builds no pairwise matrix.
MAX_BALLOT_ENTRIES_PER_TRIAL = 100_000_000
# The largest allowed product of m and the number of pick sizes k in a config. The product measures
# a trial's work, because a rule may rank all m alternatives again for each k.
MAX_M_TIMES_COUNT_OF_K_VALUES = 10_000_000


def check_size_limits(config: Config, fields: ConfigFieldsByKey, models: list[Model]) -> None:
    """Raise InputError if the config is too large to run, or if k, `length` or `top` exceeds m."""
    ms = config.values_of_key("m")
    if max(ms) > MAX_M_FOR_WINS_MATRIX and not config.datasets:
        _check_large_m_is_supported(config, max(ms), fields, models)
    _check_sweep_and_results_size(config, fields)
    for key in (key for key in (*SWEEPABLE_CONFIG_KEYS, K_CONFIG_KEY) if key.may_be_relative_to_m):
        # Expressions such as `m/4` grow linearly with m, so checking the extremes of m is enough.
        for m in (min(ms), max(ms)):
            for count in config.values_of_key(key.name)[::-1]:
                _check_value_in_range_at_m(key, count, m, fields[key.name].key)
    for data in config.datasets.values():
        _check_n_limit_for_vote_file(config, data, fields)
    if any(model.ballots for model in models) and not config.datasets:
        are_all_plugins = all(model.is_plugin for model in models)
        for m in sorted(ms, reverse=True):
            # The work per voter depends on the ballot length, which is unknown for a model that a
            # user wrote. If m is too large for an m-by-m wins matrix, assume a length of 2.
            usual = 2 if are_all_plugins and m > MAX_M_FOR_WINS_MATRIX else m
            _check_voters_per_trial_limit(
                config, m, max(config.values_of_key_at_m("length", m), default=usual), fields
            )


def _check_large_m_is_supported(
    config: Config, m: int, fields: ConfigFieldsByKey, models: list[Model]
) -> None:
    """Raise InputError if a noise model or an objective needs the m-by-m matrix of pairwise wins.

    This is called only when m is too large for that matrix. Also raise InputError if m times the
    number of values of k exceeds its limit.
    """
    entries: list[Model | Objective] = [*models, *config.objectives]
    for entry in entries:
        if entry.needs_wins_matrix:
            raise fields["m"].key.make_input_error(
                f"{entry} needs the wins matrix, so it works up to m = {MAX_M_FOR_WINS_MATRIX:,}, "
                "and m "
                f"is {m:,}. Lower m."
            )
    most = MAX_M_TIMES_COUNT_OF_K_VALUES // m
    if len(config.k or range(m)) > most:
        raise fields.get("k", fields["m"]).key.make_input_error(
            f"at m = {m:,} a run can have up to {most:,} values of k. List some, as in "
            "`k: [1, m/10]`."
        )


def _check_n_limit_for_vote_file(
    config: Config, data: RealVotesDataset, fields: ConfigFieldsByKey
) -> None:
    """Raise InputError if the config draws too many voters (n) per trial from a file of votes.

    n is too large if a trial would take too long, or if the voters are drawn without replacement
    and the file has fewer than n.
    """
    m, voters = data.implied["m"], int(data.ballots.counts.sum())
    _check_voters_per_trial_limit(config, m, int(data.ballots.lengths.max(initial=1)), fields)
    n = max(config.values_of_key_at_m("n", m))
    if False in config.values_of_key("replace") and n > voters:
        raise fields["n"].key.make_input_error(
            f"{data.name} has {voters:,} votes, so {n:,} cannot be drawn without replacement. "
            "Lower n."
        )


def _check_value_in_range_at_m(
    key: ConfigKey, count: FixedOrRelativeCount, m: int, place: RawValue
) -> None:
    """Raise InputError if a value such as `k: 12` or `n: m/4` is invalid with m alternatives."""
    number, follows_m = evaluate_count_at_m(count, m), isinstance(count, CountRelativeToM)
    if follows_m and key.parse:
        try:
            key.parse(RawValue(key.name, str(number), f"at m = {m}"))
        except InputError as error:
            raise place.make_input_error(f"{key.name} is {count}, which fails {error}") from None
    if key.at_most_m and number > m:
        fix = "Lower it." if follows_m else "Lower it, or raise m."
        raise place.make_input_error(f"{key.name} is {count}, above m = {m}. {fix}")


def _check_sweep_and_results_size(config: Config, fields: ConfigFieldsByKey) -> None:
    """Raise InputError if the config has too many combinations of values, or result rows."""
    ms, sizes = (
        config.values_of_key("m"),
        {key: len(values) for key, values in config.swept.items()},
    )
    longest = fields.get(max(sizes, key=lambda key: sizes[key]), fields["n"]).key
    settings = math.prod(sizes.values())
    if settings > MAX_SWEEP_COMBINATIONS:
        raise longest.make_input_error(
            f"the grid has {settings:,} settings, above the limit of {MAX_SWEEP_COMBINATIONS:,}. "
            "Split the "
            "config."
        )
    ks = sum(
        len(config.k or ()) or each.largest_nontrivial_k(m)
        for m in ms
        for each in config.objectives
    )
    others = settings // (len(ms) * len(config.objectives))
    rows = ks * others * len(config.rules)
    if rows > MAX_RESULT_ROWS:
        raise longest.make_input_error(
            f"the results would have {rows:,} rows, above the limit of {MAX_RESULT_ROWS:,}. List "
            "fewer k."
        )


def _check_voters_per_trial_limit(
    config: Config, m: int, ranked: int, fields: ConfigFieldsByKey
) -> None:
    """Raise InputError if a trial with n voters who each rank `ranked` alternatives is too slow."""
    most = MAX_COMPARISONS_PER_TRIAL // ranked**2
    has_no_matrix = m > MAX_M_FOR_WINS_MATRIX and not config.datasets
    if has_no_matrix and "matrix" in config.reads:
        # Some rule needs the m-by-m wins matrix, and m is too large for that. Skip the check of n,
        # because `check_rules_can_run` will raise a more helpful error that names the rule.
        return
    if has_no_matrix or config.reads.isdisjoint({"matrix", "plugin"}):
        most = max(most, MAX_BALLOT_ENTRIES_PER_TRIAL // ranked)
    if max(config.values_of_key_at_m("n", m)) > most:
        raise fields["n"].key.make_input_error(
            f"with rankings of {ranked} alternatives, n can be at most {most:,}. Lower n or m."
        )
