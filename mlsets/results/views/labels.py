"""Display labels for the rules, settings and axes in figures and tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mlsets import catalog
from mlsets.errors import InputError, at, printable, quote, suggest
from mlsets.results.rows import Row, trials_counted, values_of
from mlsets.results.views.choosing import keys_in, values_meant
from mlsets.results.views.measures import MEASURES
from mlsets.results.views.settings import dimensions, setting_of
from mlsets.text import mathematics
from mlsets.text.rule_names import spec_of, split_outside_brackets

BUILT_IN = {rule.name: rule.label or rule.name.replace("_", " ") for rule in catalog.RULES}
_AXES = {key.name: key.axis for key in (*catalog.POINT_KEYS, catalog.K)}


def rule_in_words(rule: str) -> str:
    """Return a rule's default display label, such as `Instant runoff`.

    A plugin's label is its function name, with spaces in place of underscores.
    """
    if rule in BUILT_IN:
        return BUILT_IN[rule]
    if spec_of(rule).parameters:
        return _with_parameters(rule_in_words(spec_of(rule).name), rule)
    words = _spaced(rule.rpartition(".")[2])
    if library := catalog.library_of(rule):
        words = f" {words.removesuffix(' tb')} "
        for short, spelt in library.spelt_out.items():
            words = words.replace(f" {short} ", f" {spelt} ")
    elif catalog.canonical(rule) not in BUILT_IN:
        return words
    words = words.strip()
    return words[:1].upper() + words[1:]


def _with_parameters(label: str, rule: str) -> str:
    """Return the label followed by the rule's parameters, as in `ridge (lam = 0.3)`."""
    parameters = spec_of(rule).as_compared().parameters
    return f"{label} ({', '.join(f'{_spaced(key)} = {value}' for key, value in parameters)})"


@dataclass(frozen=True)
class Labels:
    """The display labels of one figure or table: the user's labels, with defaults for the rest.

    Attributes:
        math: Whether `$...$` in the user's labels is typeset as mathematics.
        of_keys: The user's labels for config keys.
        of_values: Labels by (key, value). Every rule has an entry, under its canonical name.
        of_measures: The user's labels for measures such as `error`.
    """

    math: bool = False
    of_keys: dict[str, str] = field(default_factory=dict)
    of_values: dict[tuple[str, Any], str] = field(default_factory=dict)
    of_measures: dict[str, str] = field(default_factory=dict)

    def text(self, typed: str) -> str:
        """Return a user's label or title made printable, with formulas marked if `math` is on."""
        return mathematics.marked(printable(typed)) if self.math else printable(typed)

    def key(self, key: str) -> str:
        """Return the label of a config key, for use as a column heading."""
        return self.of_keys.get(key, _spaced(key))

    def axis(self, key: str) -> str:
        return self.of_keys.get(key) or _AXES.get(key, _spaced(key))

    def value(self, key: str, value: Any) -> str:
        """Return the label of a config key's value without the key, for a tick or table cell."""
        if key in ("rule", "baseline"):
            return self.of_values.get(("rule", value), "the baseline")
        return "" if value is None else self.of_values.get((key, value), of_value(key, value))

    def setting(self, key: str, value: Any) -> str:
        """Return a self-contained label for a key's value, such as `n = 10` or `Objective 1`."""
        if value is None:
            return f"no {self.key(key)}"
        if key in ("model", "dataset", "rule") or (key, value) in self.of_values:
            return self.value(key, value)
        if key == "objective":
            name = self.of_keys.get(key, "Objective")
            return f"{name}{':' if isinstance(value, str) else ''} {of_value(key, value)}"
        return f"{self.key(key)} = {of_value(key, value)}"

    def caption(self, row: Row, keys: Iterable[str]) -> list[str]:
        """Return a phrase such as `n = 10` for each of these config keys that the row has set."""
        values = {key: setting_of(row, key) for key in keys}
        return [self.setting(key, value) for key, value in values.items() if value is not None]


def pairs(texts: Iterable[str]) -> dict[str, str]:
    """Parse `--label` arguments such as `borda=Ours` into a dict such as `{"borda": "Ours"}`."""
    found = {}
    for each in texts:
        name = next(split_outside_brackets(each, "="))
        text = each[len(name) + 1 :]
        if not name.strip() or not text.strip():
            raise InputError(f"--label: cannot read {quote(each)}. Write it like borda=Ours.")
        found[name] = text.strip()
    return found


def labels_for(rows: list[Row], given: Mapping[str, str], math: bool, source: object) -> Labels:
    """Return the `Labels` for these rows, with the user's labels overriding the defaults.

    A key of `given` names a rule, a config key, one value as `KEY:VALUE`, or a measure. One set of
    flags may be used for several files, so a built-in rule or key need not occur in these rows.
    """
    spellings = sorted(values_of(rows, "baseline") - {""}) + sorted(values_of(rows, "rule"))
    default_labels = {catalog.canonical(rule): rule_in_words(rule) for rule in spellings}
    labels = Labels(
        math,
        of_values={("rule", rule): _told_apart(rule, default_labels) for rule in default_labels},
    )
    keys = dimensions(rows) if given else []
    for written, typed in given.items():
        front, has_a_value, value = str(written).partition(":")
        name, text = catalog.normalise(front), labels.text(str(typed))
        rule = catalog.canonical(str(written))
        variants = [each for each in default_labels if spec_of(each).name == rule != each]
        # A label for a rule also applies to its variants, such as `ridge(lam=0.3)`, unless the user
        # labelled the variant itself.
        for each in variants:
            if each not in map(catalog.canonical, map(str, given)):
                labels.of_values["rule", each] = _with_parameters(text, each)
        if variants or (rule in default_labels and spec_of(rule).parameters):
            labels.of_values["rule", rule] = text
        elif has_a_value and name in keys:
            meant = values_meant(rows, name, value.strip(), source)
            labels.of_values.update({(name, each): text for each in meant})
        elif has_a_value:
            raise at(
                source, None, f"--label: there is no key {quote(front)}. {suggest(name, keys)}"
            )
        elif name in default_labels or (catalog.canonical(name) in BUILT_IN and name not in keys):
            labels.of_values["rule", catalog.canonical(name)] = text
        elif name in (*keys, *MEASURES):
            (labels.of_keys if name in keys else labels.of_measures)[name] = text
        else:
            hint = suggest(name, [*sorted(set(spellings)), *keys_in(rows), *MEASURES])
            raise at(source, None, f"--label: there is no rule or key {quote(written)}. {hint}")
    return labels


def _told_apart(rule: str, default_labels: Mapping[str, str]) -> str:
    """Return a rule's label, with a suffix such as `(library)` if another rule shares it."""
    alike = [
        other
        for other in default_labels
        if default_labels[other].lower() == default_labels[rule].lower()
    ]
    if len(alike) == 1 or not catalog.library_of(rule):
        return default_labels[rule]
    if rule.endswith("_tb") and rule.removesuffix("_tb") in alike:
        return f"{default_labels[rule]} (ties broken)"
    clashes_with_non_library = not all(map(catalog.library_of, alike))
    return f"{default_labels[rule]} (library)" if clashes_with_non_library else default_labels[rule]


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def of_value(name: str, value: object) -> str:
    """Return the default label of a config key's value, for a tick or a column heading."""
    if name in ("model", "objective"):
        named = catalog.model_named if name == "model" else catalog.objective_named
        return named(str(value)).label or _spaced(str(value))
    return f"{value}".removesuffix(".0") if isinstance(value, float) else str(value)


def of_intervals(rows: Sequence[Row]) -> str:
    """Return a caption for the rows' intervals, such as `95% intervals, 10,000 trials a point`."""
    counts = " or ".join(f"{count:,}" for count in sorted(values_of(rows, "iterations")))
    estimators = values_of(rows, "estimator")
    method = "posterior estimate from " if "posterior" in estimators else ""
    if len(estimators) > 1:
        method = f"hits or {method}"
    text = f"95% intervals, {method}{counts} trials a point"
    if any(trials_counted(row) < row.iterations for row in rows):
        ends = sorted({extreme(map(trials_counted, rows)) for extreme in (min, max)})
        text += f" ({' to '.join(f'{end:,}' for end in ends)} counted)"
    return text
