"""Display labels for the rules, settings and axes in figures and tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mlsets import catalog
from mlsets.errors import (
    InputError,
    did_you_mean_hint,
    escape_control_characters,
    input_error_with_location,
    quote,
)
from mlsets.results.rows import COLUMNS, Row, distinct_column_values, scored_trial_count
from mlsets.results.views.accuracy_and_loss_metrics import (
    ERROR_BAR_DESCRIPTIONS,
    PERFORMANCE_METRIC_NAMES,
)
from mlsets.results.views.config_key_values import (
    row_identifying_config_keys,
    value_as_written_in_config,
)
from mlsets.results.views.filtering import (
    config_keys_set_in_any_row,
    match_user_input_to_row_values,
)
from mlsets.text import inline_math
from mlsets.text.rule_names import parse_rule_spec, split_outside_parentheses

BUILT_IN_RULE_LABELS = {
    rule.name: rule.label or rule.name.replace("_", " ") for rule in catalog.RULES
}
_AXIS_LABELS_BY_CONFIG_KEY = {
    key.name: key.axis_label for key in (*catalog.SWEEPABLE_CONFIG_KEYS, catalog.K_CONFIG_KEY)
}


def default_rule_label(rule: str) -> str:
    """Return a rule's default display label, such as `Instant runoff`.

    A plugin's label is its function name, with spaces in place of underscores.
    """
    if rule in BUILT_IN_RULE_LABELS:
        return BUILT_IN_RULE_LABELS[rule]
    if parse_rule_spec(rule).parameters:
        return _label_with_rule_parameters(default_rule_label(parse_rule_spec(rule).name), rule)
    words = _underscores_to_spaces(rule.rpartition(".")[2])
    if library := catalog.library_of_rule(rule):
        words = f" {words.removesuffix(' tb')} "
        for short, spelt in library.label_replacements.items():
            words = words.replace(f" {short} ", f" {spelt} ")
    elif catalog.canonical_rule_name(rule) not in BUILT_IN_RULE_LABELS:
        return words
    words = words.strip()
    return words[:1].upper() + words[1:]


def _label_with_rule_parameters(label: str, rule: str) -> str:
    """Return the label followed by the rule's parameters, as in `ridge (lam = 0.3)`."""
    parameters = parse_rule_spec(rule).with_normalised_numbers().parameters
    values = ", ".join(f"{_underscores_to_spaces(key)} = {value}" for key, value in parameters)
    return f"{label} ({values})"


@dataclass(frozen=True)
class Labels:
    """The display labels of one figure or table: the user's labels, with defaults for the rest.

    Attributes:
        math: Whether `$...$` in the user's labels is typeset as mathematics.
        key_labels: The user's labels for config keys.
        value_labels: Labels by (config key, value). Every rule has one, under its main name.
        metric_labels: The user's labels for `accuracy`, `error`, `loss` and `value`.
        axis_labels: The default axis labels of the config keys whose meaning depends on the model.
    """

    math: bool = False
    key_labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[tuple[str, Any], str] = field(default_factory=dict)
    metric_labels: dict[str, str] = field(default_factory=dict)
    axis_labels: dict[str, str] = field(default_factory=dict)

    def with_axis_labels_for(self, rows: Sequence[Row]) -> "Labels":
        """Return these labels, with default axis labels that suit the models of these rows."""
        models = {name: catalog.model_named(name) for name in distinct_column_values(rows, "model")}
        # If no model accepts a key, then the key is a plugin's parameter of the same name.
        own = {
            key.name: _underscores_to_spaces(key.name)
            for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS
            if key.name not in COLUMNS and not any(map(key.applies_to, models.values()))
        }
        meanings = {_what_n_counts(row, models[row.model]) for row in rows}
        n_label = f"{meanings.pop() if len(meanings) == 1 else 'Votes'}, n"
        return replace(self, axis_labels=own | {"n": n_label})

    def escape_and_mark_math(self, typed: str) -> str:
        """Return a user's label or title with its control characters escaped.

        If `math` is on, each `$...$` span is also tagged, so that it is later typeset as a formula.
        """
        return (
            inline_math.replace_dollars_with_math_markers(escape_control_characters(typed))
            if self.math
            else escape_control_characters(typed)
        )

    def config_key_label(self, key: str) -> str:
        """Return the label of a config key, for use as a column heading."""
        return self.key_labels.get(key, _underscores_to_spaces(key))

    def axis_label(self, key: str) -> str:
        labels = _AXIS_LABELS_BY_CONFIG_KEY | self.axis_labels | self.key_labels
        return labels.get(key) or _underscores_to_spaces(key)

    def config_value_label(self, key: str, value: Any) -> str:
        """Return the label of a config key's value without the key, for a tick or table cell."""
        if key in ("rule", "baseline"):
            return self.value_labels.get(("rule", value), "the baseline")
        return (
            ""
            if value is None
            else self.value_labels.get((key, value), default_config_value_label(key, value))
        )

    def config_key_and_value_label(self, key: str, value: Any) -> str:
        """Return a self-contained label for a key's value, such as `n = 10` or `Objective 1`."""
        if value is None:
            return f"no {self.config_key_label(key)}"
        if key in ("model", "dataset", "rule") or (key, value) in self.value_labels:
            return self.config_value_label(key, value)
        if key == "objective":
            return self._objective_phrase(value)
        return f"{self.config_key_label(key)} = {default_config_value_label(key, value)}"

    def _objective_phrase(self, objective: int | str) -> str:
        """Return words for an objective, such as `Objective 1` or `Scored by recall`."""
        name = default_config_value_label("objective", objective)
        if "objective" in self.key_labels:
            return (
                f"{self.key_labels['objective']}{':' if isinstance(objective, str) else ''} {name}"
            )
        if isinstance(objective, str):
            return f"Scored by {catalog.objective_named(objective).caption or name}"
        return f"Objective {name}"

    def setting_phrases_for_caption(self, row: Row, keys: Iterable[str]) -> list[str]:
        """Return a phrase such as `n = 10` for each config key in `keys` with a value in `row`."""
        values = {key: value_as_written_in_config(row, key) for key in keys}
        return [
            self._caption_phrase(row, key, value)
            for key, value in values.items()
            if value is not None
        ]

    def _caption_phrase(self, row: Row, key: str, value: Any) -> str:
        """Return words for a key's value, such as `without replacement` for `replace: false`."""
        model = catalog.model_named(row.model)
        if key not in self.key_labels and (key, value) not in self.value_labels:
            if (key, value) == ("model", "dataset"):
                return "real votes"
            for each in catalog.MODEL_SPECIFIC_CONFIG_KEYS:
                if each.name == key and each.applies_to(model) and isinstance(value, bool):
                    return each.words_for_false_and_true[value] or f"{key} = {value}"
        return self.config_key_and_value_label(key, value)


def _what_n_counts(row: Row, model: catalog.Model) -> str:
    if not model.ballots:
        return "Comparisons of each pair"
    if row.length == 2:
        return "Comparisons"
    # A file of real votes may have comparisons or rankings.
    return "Votes" if row.dataset else "Voters"


def parse_label_flags(texts: Iterable[str]) -> dict[str, str]:
    """Parse `--label` arguments such as `borda=Ours` into a dict such as `{"borda": "Ours"}`."""
    found = {}
    for each in texts:
        name = next(split_outside_parentheses(each, "="))
        text = each[len(name) + 1 :]
        if not name.strip() or not text.strip():
            raise InputError(f"--label: cannot read {quote(each)}. Write it like borda=Ours.")
        found[name] = text.strip()
    return found


def build_labels(rows: list[Row], given: Mapping[str, str], math: bool, source: object) -> Labels:
    """Return the `Labels` for these rows, with the user's labels overriding the defaults.

    `given` maps names to labels. A name is a rule (`borda`), a config key (`n`), one value of a
    config key (`m:1000`), or a performance metric (`error`). The same `--label` flags may be used
    for several files, so a built-in rule or config key need not occur in these rows.
    """
    spellings = sorted(distinct_column_values(rows, "baseline") - {""}) + sorted(
        distinct_column_values(rows, "rule")
    )
    default_labels = {
        catalog.canonical_rule_name(rule): default_rule_label(rule) for rule in spellings
    }
    labels = Labels(
        math,
        value_labels={
            ("rule", rule): _disambiguated_rule_label(rule, default_labels)
            for rule in default_labels
        },
    )
    keys = row_identifying_config_keys(rows) if given else []
    for written, typed in given.items():
        front, has_a_value, value = str(written).partition(":")
        name, text = catalog.normalise_to_snake_case(front), labels.escape_and_mark_math(str(typed))
        rule = catalog.canonical_rule_name(str(written))
        variants = [each for each in default_labels if parse_rule_spec(each).name == rule != each]
        # A label for a rule also applies to its variants, such as `ridge(lam=0.3)`, unless the user
        # labelled the variant itself.
        for each in variants:
            if each not in map(catalog.canonical_rule_name, map(str, given)):
                labels.value_labels["rule", each] = _label_with_rule_parameters(text, each)
        if variants or (rule in default_labels and parse_rule_spec(rule).parameters):
            labels.value_labels["rule", rule] = text
        elif has_a_value and name in keys:
            meant = match_user_input_to_row_values(rows, name, value.strip(), source)
            labels.value_labels.update({(name, each): text for each in meant})
        elif has_a_value:
            raise input_error_with_location(
                source,
                None,
                f"--label: there is no key {quote(front)}. {did_you_mean_hint(name, keys)}",
            )
        elif name in default_labels or (
            catalog.canonical_rule_name(name) in BUILT_IN_RULE_LABELS and name not in keys
        ):
            labels.value_labels["rule", catalog.canonical_rule_name(name)] = text
        elif name in (*keys, *PERFORMANCE_METRIC_NAMES):
            (labels.key_labels if name in keys else labels.metric_labels)[name] = text
        else:
            hint = did_you_mean_hint(
                name,
                [
                    *sorted(set(spellings)),
                    *config_keys_set_in_any_row(rows),
                    *PERFORMANCE_METRIC_NAMES,
                ],
            )
            raise input_error_with_location(
                source, None, f"--label: there is no rule or key {quote(written)}. {hint}"
            )
    return labels


def _disambiguated_rule_label(rule: str, default_labels: Mapping[str, str]) -> str:
    """Return a rule's display label, with a suffix if needed to tell it from another rule's.

    Only rules from a third-party package, such as pref_voting, get a suffix: `(ties broken)` for
    the tie-breaking version of another rule, or `(library)` if a built-in or plugin rule has the
    same label.
    """
    alike = [
        other
        for other in default_labels
        if default_labels[other].lower() == default_labels[rule].lower()
    ]
    if len(alike) == 1 or not catalog.library_of_rule(rule):
        return default_labels[rule]
    if rule.endswith("_tb") and rule.removesuffix("_tb") in alike:
        return f"{default_labels[rule]} (ties broken)"
    clashes_with_non_library = not all(map(catalog.library_of_rule, alike))
    return f"{default_labels[rule]} (library)" if clashes_with_non_library else default_labels[rule]


def _underscores_to_spaces(name: str) -> str:
    return name.replace("_", " ")


def default_config_value_label(name: str, value: object) -> str:
    """Return the default label of a config key's value, for a tick or a column heading."""
    if name in ("model", "objective"):
        named = catalog.model_named if name == "model" else catalog.objective_named
        return named(str(value)).label or _underscores_to_spaces(str(value))
    return f"{value}".removesuffix(".0") if isinstance(value, float) else str(value)


def error_bar_caption(rows: Sequence[Row], bars: str) -> str:
    """Return a caption that states the kind of error bar and the number of trials per estimate.

    An example is `95% intervals, 10,000 trials a point`.
    """
    counts = " or ".join(
        f"{count:,}" for count in sorted(distinct_column_values(rows, "iterations"))
    )
    estimators = distinct_column_values(rows, "estimator")
    method = "posterior estimate from " if "posterior" in estimators else ""
    if len(estimators) > 1:
        method = f"hits or {method}"
    text = ", ".join(
        filter(None, [ERROR_BAR_DESCRIPTIONS[bars], f"{method}{counts} trials a point"])
    )
    if any(scored_trial_count(row) < row.iterations for row in rows):
        ends = sorted({extreme(map(scored_trial_count, rows)) for extreme in (min, max)})
        text += f" ({' to '.join(f'{end:,}' for end in ends)} counted)"
    return text
