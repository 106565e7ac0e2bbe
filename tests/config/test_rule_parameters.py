"""Rules with parameters: each value is a rule of its own."""

import json
import warnings
from pathlib import Path

import pandas
import pytest
from conftest import ROOT, SMALL, cli, refused
from hypothesis import given
from hypothesis import strategies as st

import mlsets
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.text.rule_names import RuleSpec, parse_rule_spec

START = "model: mallows\nm: 5\nn: 6\np: 0.6\nobjective: 1\nk: [1, 2]\niterations: 100\n"
PLUGIN = """import mlsets
@mlsets.rule
def mix(votes, w=1.0, how="net"):
    return w * votes.net + (how != "net") * votes.places[:, 0]
"""
CSV = "results/c.csv"


def run(lines, *flags):
    Path("own.py").write_text(PLUGIN)
    Path("c.yaml").write_text(START + lines)
    return cli("run", "c.yaml", "--plugin", "own.py", "-j1", *flags)


def rows_of(lines, *flags):
    result = run(lines, *flags)
    assert result.exit_code == 0, result.output
    return mlsets.read_results(CSV)


def names(rows):
    return list(dict.fromkeys(row.rule for row in rows))


def accuracies(rows, rule):
    return [row.accuracy for row in rows if row.rule == rule]


@pytest.mark.parametrize(
    "rules",
    [
        "[{mix: {w: [-1, 0.5], how: top}}, borda]",
        "\n  - Mix: {How: top, w: -1..0.5 step 1.5}\n  - borda:",
        "[mix(w=-1, how=top), mix(how='top',w=0.5), borda]",
        "mix(w=-1, how=top), mix(w=0.5, how=top), borda",
    ],
)
def test_each_value_is_a_rule_in_the_order_of_the_list(rules):
    found = [
        parse_rule_spec(name).with_normalised_numbers()
        for name in names(rows_of(f"rules: {rules}"))
    ]
    assert list(map(str, found)) == ["mix(how=top, w=-1)", "mix(how=top, w=0.5)", "borda"]
    assert Path(CSV).read_text().endswith(",5\n")


def test_variants_are_paired_and_equal_to_the_top_level_key():
    rows = rows_of("rules: [borda, {mix: {w: [-1, 2]}}]\nbaseline: mix(w=2.0)")
    assert {row.baseline for row in rows} == {"mix(w=2)"}
    assert [row.diff for row in rows if row.rule == "borda"] == [0, 0]
    assert accuracies(rows, "mix(w=-1)") == accuracies(rows_of("rules: mix\nw: -1"), "mix")
    mixed = rows_of("rules: [mix, {mix: {w: 2}}]\nw: -1\nbaseline: {mix: {w: 2}}")
    assert accuracies(mixed, "mix") == accuracies(rows, "mix(w=-1)")
    assert accuracies(mixed, "mix(w=2)") == accuracies(rows, "borda")


def test_a_new_variant_reruns_no_rival(monkeypatch):
    rows_of("rules: [borda, kemeny, {mix: {w: 1}}]")
    ran, picks = set(), SimulationTask.apply_rule
    monkeypatch.setattr(
        SimulationTask, "apply_rule", lambda t, r, *more: ran.add(r) or picks(t, r, *more)
    )
    more = "rules: [borda, kemeny, {mix: {w: [1, -1]}}, {optimal: {p: 0.9}}]"
    Path("c.yaml").write_text(START + more)
    with pytest.warns(UserWarning, match="out of date, as rules was"):
        cli("table", "c.yaml")
    resumed = rows_of(more, "--resume")
    assert ran == {"borda", "mix(w=-1)", "optimal(p=0.9)"}
    with warnings.catch_warnings(action="error"):
        assert cli("table", "c.yaml").exit_code == 0
    record = json.loads(Path("results/c.run.json").read_text())
    assert resumed == mlsets.run(record["config"], plugins=["own.py"], jobs=1)
    assert mlsets.check(pandas.read_csv(CSV), resumed, exact=True)


@given(
    st.dictionaries(
        st.sampled_from(["a", "b_c"]),
        st.booleans()
        | st.integers(-(10**20), 10**20)
        | st.floats(allow_nan=False, allow_infinity=False)
        | st.text("aN7 ,=()'\".:-", min_size=1)
        | st.sampled_from(["true", "no", "1e5", "inf"]),
    )
)
def test_a_name_gives_its_values_back(values):
    spec = RuleSpec("mine", tuple(sorted(values.items())))
    assert repr(parse_rule_spec(str(spec))) == repr(spec)


def test_the_name_works_in_where_and_label():
    rows_of("rules: [borda, {mix: {w: [10, 2, 0.3], how: 'a, b=c'}}, {k_approval: {approve: 2}}]")

    def first_column(*flags):
        lines = cli("table", CSV, *flags).stdout.split("\n\n")[0].splitlines()[2:]
        return [line.split(" | ")[0][2:] for line in lines]

    one = "mix(w=2.0, how='a, b=c')"
    assert first_column("--where", f"rule={one},borda") == ["Borda", "mix (how = a, b=c, w = 2)"]
    labels = ["--label", f"{one}=Ours = best", "--label", "mix=M", "--where", "rule=mix"]
    assert first_column(*labels) == [
        "M (how = a, b=c, w = 10)",
        "Ours = best",
        "M (how = a, b=c, w = 0.3)",
    ]
    assert first_column("--where", "rule=k-approval") == ["k-approval (approve = 2)"]
    refused(cli("table", CSV, "--where", "rule=mix(w=5)"), "no row has rule = mix(w=5)")


def test_the_example_draws_its_variants_in_order_and_apart():
    rows = mlsets.run(
        ROOT / "configs/examples/ridge.yaml", load_plugins=True, iterations=20, jobs=1
    )
    figure = mlsets.plot(rows, diff=True)
    [legend] = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    ridges = [f"ridge (lam = {lam})" for lam in (0.01, 0.3, 10)]
    assert [text.get_text() for text in legend.get_texts()] == ["Borda", "Win rate", *ridges]
    assert len({(line.get_marker(), line.get_linestyle()) for line in legend.get_lines()}) == 5
    assert len({line.get_linestyle() for line in legend.get_lines()[2:]}) == 3
    assert len({line.get_color() for line in legend.get_lines()}) == 5


@pytest.mark.parametrize(
    ("variant", "same", "changes"),
    [
        ("optimal(p=0.6)", "optimal", {}),
        ("optimal_mh(p=0.6, steps=1000)", "optimal_mh", {}),
        ("optimal_mh(steps=10)", "optimal_mh", {"mh_steps": 10}),
        ("k_approval(approve=1)", "plurality", {}),
        ("k_approval(approve=3)", "k_approval", {"k": 3}),
        ("rank_centrality(smoothing=1)", "rank_centrality", {}),
    ],
)
def test_a_built_in_variant_equals_the_rule_that_it_spells_out(variant, same, changes):
    rows = mlsets.run(SMALL | {"rules": [same, variant]} | changes)
    assert accuracies(rows, variant) == accuracies(rows, same)
    assert len({row.mh_steps for row in rows}) == 1


def test_approvals_are_the_same_without_the_matrix():
    config = SMALL | {"m": 120, "k": [1, 5], "top": 2, "rules": ["k_approval(approve=3)"]}
    with_matrix = mlsets.run(config | {"rules": [*config["rules"], "copeland"]})
    assert mlsets.run(config) == with_matrix[:2]


def test_the_optimum_for_a_wrong_p_is_worse_and_needs_no_true_p():
    config = SMALL | {"m": 10, "p": 0.55, "estimator": "posterior", "k": 1, "iterations": 2000}
    rows = mlsets.run(config | {"rules": ["optimal", {"optimal": {"p": 0.99}}]})
    assert rows[1].diff_high < 0
    assert mlsets.run(SMALL | {"p": 1, "k": 1, "rules": "optimal(p=0.6)"})[0].accuracy == 1


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("rules: [{mix: {ww: 1}}]", "mix has no parameter 'ww'. Did you mean w?"),
        ("rules: [{borda: {w: 1}}]", "It takes none"),
        ("rules: [{mix: 3}]", "as in `{mix: {PARAMETER: VALUE}}`"),
        ("rules: [{mix: {w: {a: 1}}}]", "nested too deeply"),
        ("rules: [{mix: {w: much}}]", "w must be a number"),
        ("rules: [{mix: {w: []}}]", "empty list"),
        ("rules: [{mix: {w: 1}}, mix(w=1.0)]", "are the same rule"),
        ("rules: [{mix: {w: 1..2000}}]", "limit of 1,000"),
        ("rules: mix(w=1", "cannot read the rule"),
        ("rules: mix(w=1, w=2)", "each parameter once"),
        ("rules: [{optimal: {p: 1}}]", "strictly between 0.5 and 1"),
        ("rules: [{k_approval: {approve: 6}}]", "at m = 5, approve can be at most 5"),
        ("rules: [{rank_centrality: {smoothing: -1}}]", "between 0 and"),
        ("rules: [{bradley_terry: {spread: 0}}]", "between 0.01 and 100"),
        ("smoothing: 0\nrules: rank_centrality", "`{rank_centrality: {smoothing: VALUE}}`"),
        ("mh_steps: 5\nrules: optimal_mh(steps=9)", "has its own steps"),
        ("baseline: mix\nrules: [{mix: {w: [1, 2]}}]", "is not among the rules"),
    ],
)
def test_a_mistake_names_its_line(lines, message):
    refused(run(lines), "c.yaml, line 8: ", message)


def test_select_takes_a_variant():
    Path("v.txt").write_text("a > b > c\na > b > c\nc > b > a\n")

    def selected(rule):
        found = json.loads(cli("select", "v.txt", "-k1", "--json", "--rule", rule).stdout)
        return found["rule"], found["selected"]

    assert selected("k_approval") == ("k_approval", ["a"])
    assert selected("K-approval(approve = 2)") == ("k_approval(approve=2)", ["b"])
    for rule in ("optimal(p=0.9)", "bradley_terry(spread=2)", "rank_centrality(smoothing=0)"):
        assert selected(rule) == (rule, ["a"])
    assert mlsets.select("v.txt", 1, rule={"k_approval": {"approve": 2}}).selected == ["b"]
    refused(cli("select", "v.txt", "-k1", "--rule", "k_approval(approve=4)"), "at most 3")


def test_functions_stand_directly_in_a_config():
    def flawless(m, n, rng):
        return [range(m)] * n

    def signed(votes, p):
        return p * votes.net

    def first(pick, truth, votes):
        return pick[0] == truth[0]

    config = {"model": flawless, "m": 4, "n": 1, "objective": first, "k": 1, "iterations": 20}
    config |= {"rules": ["borda", {signed: {"p": [1, -1]}}], "baseline": {signed: {"p": 1}}}
    found = {row.rule: (row.accuracy, row.diff) for row in mlsets.run(config, jobs=1)}
    assert found == {"borda": (1, 0), "signed(p=1)": (1, 0), "signed(p=-1)": (0, -1)}
    with pytest.raises(mlsets.InputError, match="so it cannot be used as the rule"):
        mlsets.run(config | {"rules": mlsets.model(flawless)})


def test_a_parameter_setting_gets_the_values_read_only():
    seen = []

    @mlsets.rule(pure=True)
    def mine(votes, setting):
        seen.append(setting)
        return votes.net

    config = SMALL | {"rules": [mine], "p": None, "phi": [1, 0.25], "iterations": 1}
    list(mlsets.trials(config))
    assert [(each["m"], each["phi"], each["p"]) for each in seen] == [(5, 1, 0.5), (5, 0.25, 0.8)]
    with pytest.raises(TypeError):
        seen[0]["m"] = 3
    list(mlsets.trials(config | {"setting": "mine"}))
    assert seen[-1] == "mine"


def test_a_parameter_setting_with_a_default_keeps_it():
    def mine(votes, setting="up"):
        return {"up": votes.net}[setting]

    rows = mlsets.run(SMALL | {"rules": ["borda", mine]}, jobs=1)
    assert accuracies(rows, "mine") == accuracies(rows, "borda")


def test_a_rule_that_reads_the_setting_is_not_resumed_after_any_of_its_values_change():
    def reader(votes, setting):
        return setting["w"] * votes.net

    def other(votes, w):
        return votes.net

    config = SMALL | {"rules": [reader, other], "w": 1}
    mlsets.run(config, out=".", jobs=1)
    resumed = mlsets.run(config | {"w": -1}, out=".", jobs=1, resume=True, force=True)
    assert resumed == mlsets.run(config | {"w": -1}, jobs=1)
