"""The words for rules, settings and axes, in figures and tables."""

from collections.abc import Iterable, Mapping, Sequence

from mlsets import catalog
from mlsets.errors import at, printable, quote, suggest
from mlsets.results.rows import Row, trials_counted, value_of, values_of

BUILT_IN = {rule.name: rule.label or rule.name.replace("_", " ") for rule in catalog.RULES}
_AXES = {key.name: key.axis for key in (*catalog.POINT_KEYS, catalog.K)}


def rule_in_words(rule: str) -> str:
    """A rule's label, such as `Instant runoff`. A plugin keeps its own name, with spaces."""
    if rule in BUILT_IN:
        return BUILT_IN[rule]
    words = _spaced(rule.rpartition(".")[2])
    if library := catalog.library_of(rule):
        words = f" {words.removesuffix(' tb')} "
        for short, spelt in library.spelt_out.items():
            words = words.replace(f" {short} ", f" {spelt} ")
    elif catalog.canonical(rule) not in BUILT_IN:
        return words
    return capitalised(words.strip())


def of_rules(rows: Sequence[Row], given: Mapping[str, str], source: object) -> dict[str, str]:
    """The label of every rule and baseline in the rows, by its main name. `given` ones win."""
    spellings = sorted(values_of(rows, "baseline") - {""}) + sorted(values_of(rows, "rule"))
    usual = {catalog.canonical(rule): rule_in_words(rule) for rule in spellings}
    labels = {rule: _told_apart(rule, usual) for rule in usual}
    for written, text in given.items():
        name = catalog.normalise(str(written))
        # One set of flags may serve several files, so a built-in rule need not be in this one.
        if name not in usual and catalog.canonical(name) not in BUILT_IN:
            hint = suggest(name, sorted(set(spellings)))
            raise at(source, None, f"--label: there is no rule {quote(written)}. {hint}")
        labels[catalog.canonical(name)] = printable(str(text))
    return labels


def _told_apart(rule: str, usual: Mapping[str, str]) -> str:
    """A rule's label, with what sets it apart from another that would have the same."""
    alike = [other for other in usual if usual[other].lower() == usual[rule].lower()]
    if len(alike) == 1 or not catalog.library_of(rule):
        return usual[rule]
    if rule.endswith("_tb") and rule.removesuffix("_tb") in alike:
        return f"{usual[rule]} (ties broken)"
    is_beside_ours = not all(map(catalog.library_of, alike))
    return f"{usual[rule]} (library)" if is_beside_ours else usual[rule]


def _spaced(name: str) -> str:
    return name.replace("_", " ")


def of_axis(name: str) -> str:
    return _AXES.get(name, _spaced(name))


def of_value(name: str, value: object) -> str:
    """A value of a swept key, as it stands at a tick or over a column."""
    if name in ("model", "objective"):
        named = catalog.model_named if name == "model" else catalog.objective_named
        return named(str(value)).label or _spaced(str(value))
    return f"{value}".removesuffix(".0") if isinstance(value, float) else str(value)


def of_setting(name: str, value: object) -> str:
    """A key and its value in words, such as `n = 10`, `Objective 1` or `noisy orders`."""
    if name in ("model", "dataset"):
        return of_value(name, value)
    if name == "objective":
        return f"Objective{':' if isinstance(value, str) else ''} {of_value(name, value)}"
    return f"{_spaced(name)} = {of_value(name, value)}"


def caption(row: Row, names: Iterable[str]) -> list[str]:
    """The row's value of each of these keys that it has, in words."""
    values = {name: value_of(row, name) for name in names}
    return [of_setting(name, value) for name, value in values.items() if value not in (None, "")]


def of_intervals(rows: Sequence[Row]) -> str:
    """What the rows' intervals rest on, such as `95% intervals, 10,000 trials a point`."""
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


def of_measure(rows: Sequence[Row]) -> str:
    """What the rows' mean scores are called, such as `accuracy`."""
    names = {catalog.objective_named(each).measure for each in values_of(rows, "objective")}
    return names.pop() if len(names) == 1 else catalog.Objective.measure


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]
