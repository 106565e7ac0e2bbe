"""Choose the config keys that make the x axis and the lines of a figure or table."""

from mlsets import catalog
from mlsets.errors import (
    did_you_mean_hint,
    input_error_with_location,
    quote,
)
from mlsets.results.rows import (
    Row,
    column_value,
)
from mlsets.results.views import config_key_values, filtering
from mlsets.results.views.config_key_values import (
    NOISE_LEVEL_CONFIG_KEYS,
    distinct_values_in_config,
    row_identifying_config_keys,
    value_as_written_in_config,
)

# These keys have names, not numbers, as values. So they become the default x axis only if no other
# key varies.
_CATEGORICAL_CONFIG_KEYS = ("dataset", "model", "rule")


def parse_lines_option(rows: list[Row], given: str | None, source: object) -> str:
    if not given:
        return "rule"
    key, keys = catalog.normalise_to_snake_case(given), filtering.config_keys_set_in_any_row(rows)
    if key not in keys:
        raise input_error_with_location(
            source,
            None,
            f"cannot make a line for each {quote(given)}. {did_you_mean_hint(key, keys)}",
        )
    return key


def config_keys_constant_per_curve(rows: list[Row], keys: list[str], lines: str) -> list[str]:
    """Return the `keys` whose values vary, but are determined by the config key `lines`.

    A figure has one curve per value of `lines`, so these keys can go in the curves' labels and need
    no separate subplots. Return [] if `lines` is "rule", because rules that share a subplot must be
    compared under equal conditions.
    """
    return [] if lines == "rule" else config_key_values.config_keys_determined_by(rows, keys, lines)


def _candidate_config_keys_for_x_axis(rows: list[Row], lines: str) -> list[str]:
    """Return the config keys that could be shown on the x axis, in order of preference.

    A config key qualifies if every row has a value for it and it is not `lines`, the config key
    that gets one plotted line per value.
    """
    own = {name for row in rows for name in row.parameters or ()}
    usual = [
        "k",
        "m",
        "n",
        *(key for key in NOISE_LEVEL_CONFIG_KEYS if key not in own),
        "objective",
    ]
    keys = [
        *usual,
        *(
            key
            for key in row_identifying_config_keys(rows)
            if key not in (*usual, *_CATEGORICAL_CONFIG_KEYS)
        ),
        *_CATEGORICAL_CONFIG_KEYS,
    ]
    return [
        key
        for key in keys
        if key != lines and all(column_value(row, key) not in (None, "") for row in rows)
    ]


def parse_x_option(rows: list[Row], given: str, lines: str, source: object) -> str:
    key, keys = (
        catalog.normalise_to_snake_case(given),
        _candidate_config_keys_for_x_axis(rows, lines),
    )
    if key in keys:
        return key
    why = (
        "Some rows have no value for it."
        if key in row_identifying_config_keys(rows)
        else did_you_mean_hint(key, keys)
    )
    if key == lines:
        why = "It is already used for the lines, unless --lines names another key."
    raise input_error_with_location(source, None, f"cannot put {quote(given)} on the x axis. {why}")


def default_config_key_for_x_axis(rows: list[Row], lines: str) -> str:
    """Return the config key to show on the x axis if the user chose none.

    That is k if k varies, or else the config key with the most distinct values. Config keys whose
    values are names, such as `model`, are chosen only if no other varies.
    """
    unswept = config_key_values.config_keys_fixed_by_vote_file(rows, ["dataset"])
    unswept += config_keys_constant_per_curve(rows, row_identifying_config_keys(rows), lines)
    keys = [
        key for key in _candidate_config_keys_for_x_axis(rows, lines) if key not in unswept
    ] or _candidate_config_keys_for_x_axis(rows, lines)
    counts = {key: len(distinct_values_in_config(rows, key)) for key in keys}
    if (
        "p" in counts
        and lines not in NOISE_LEVEL_CONFIG_KEYS
        and not set(NOISE_LEVEL_CONFIG_KEYS[:-1]) & counts.keys()
    ):
        # A result row's noise level may have been written in the config as p, `phi` or `norm_phi`.
        # Only p is stored in every row, so p stands for all three as a candidate for the x axis.
        # Its count is the number of distinct noise levels as they were written, under any of the
        # three keys.
        counts["p"] = len(
            {
                tuple(value_as_written_in_config(row, key) for key in NOISE_LEVEL_CONFIG_KEYS)
                for row in rows
            }
        )
    swept = [key for key in keys if counts[key] > 1]
    if "k" in swept or not swept:
        return keys[0]
    return max(
        [key for key in swept if key not in _CATEGORICAL_CONFIG_KEYS] or swept,
        key=lambda key: counts[key],
    )
