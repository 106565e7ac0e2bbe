"""`--resume` keeps what is finished when the config changes, and gives a fresh run's bytes."""

import json
import shutil
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml
from conftest import ROOT, SMALL, cli, refused, write_config
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mlsets
from mlsets import catalog
from mlsets.experiments.engine.trials import SimulationTask

RULES = ["borda", "optimal", "kemeny"]
BASE = SMALL | {"rules": RULES, "n": [3, 6], "iterations": 60}
CHECKPOINT = Path("results/experiment.checkpoint.json")


@pytest.fixture
def ran(monkeypatch):
    """How many trials each rule has run at each n, on this process's threads."""
    noted, picks = [], SimulationTask.apply_rule

    def noting(task, rule, votes, question):
        noted.append(Counter({(rule, task.setting.n): len(votes.net)}))
        return picks(task, rule, votes, question)

    def since_last_asked():
        total = sum(noted, Counter())
        noted.clear()
        return total

    monkeypatch.setattr(SimulationTask, "apply_rule", noting)
    return since_last_asked


def run(config, **options):
    return mlsets.run(config, **{"out": "results", "jobs": 1} | options)


def assert_as_fresh(config, name="experiment", **options):
    run(config, out="fresh", force=True, **options)
    assert Path(f"results/{name}.csv").read_bytes() == Path(f"fresh/{name}.csv").read_bytes()
    records = [json.loads(Path(f"{at}/{name}.run.json").read_text()) for at in ("results", "fresh")]
    assert records[0]["totals"] == records[1]["totals"]
    assert records[0]["format"] == 1


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            {"rules": [*RULES, "schulze"]},
            {(r, n): 60 for r in ("schulze", "borda") for n in (3, 6)},
        ),
        ({"n": [9, 6, 3]}, {(rule, 9): 60 for rule in RULES}),
        ({"rules": ["kemeny", "optimal", "extended_scoring"], "baseline": "borda"}, {}),
        ({"k": "1..4"}, {}),
        ({"rules": [*RULES, "optimal_mh"], "mh_steps": 50, "n": [6, 3]}, None),
    ],
    ids=str,
)
def test_only_what_is_new_is_run(ran, change, expected):
    run(BASE)
    ran()
    run(BASE | change, resume=True)
    found = ran()
    assert found == expected if expected is not None else ("optimal", 3) not in found
    assert_as_fresh(BASE | change)


def test_a_new_rule_catches_up_and_then_all_go_on_together(ran):
    run(BASE | {"n": 3})
    ran()
    config = BASE | {"n": 3, "rules": [*RULES, "maximin"], "iterations": 100}
    run(config, resume=True)
    assert ran() == {("maximin", 3): 100, ("borda", 3): 100, ("optimal", 3): 40, ("kemeny", 3): 40}
    assert_as_fresh(config)


@pytest.mark.slow
def test_figure_2_gains_schulze(ran):
    config = yaml.safe_load((ROOT / "configs/fig2.yaml").read_text())
    config |= {"baseline": "borda", "iterations": 300}
    Path("fig2.yaml").write_text(yaml.safe_dump(config))
    cli("run", "fig2.yaml")
    Path("fig2.yaml").write_text(yaml.safe_dump(config | {"rules": [*config["rules"], "schulze"]}))
    ran()
    said = cli("run", "fig2.yaml", "--resume").stderr
    assert {rule for rule, _ in ran()} == {"schulze", "borda"}
    assert "reusing the trials of optimal, " in said and "Running schulze, and borda again" in said
    assert_as_fresh("fig2.yaml", "fig2")


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["hits", "posterior"])
def test_a_rule_s_sums_do_not_depend_on_the_other_rules(estimator):
    """To the last bit, under every objective and for every built-in rule."""
    for objective in catalog.OBJECTIVES:
        if estimator == "posterior" and not objective.expected:
            continue
        config = BASE | {
            "objective": objective.number_or_name,
            "estimator": estimator,
            "n": 6,
            "rules": "borda",
        }
        rules = [r for r in catalog.RULES if not r.find_incompatibility(r.name, objective, 5, 4)]
        names = ["borda", *(rule.name for rule in rules if rule.name != "extended_scoring")]
        for count in range(1, len(names) + 1):
            run(config | {"rules": names[:count]}, resume=count > 1, force=count == 1)
        assert_as_fresh(config | {"rules": names})


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"n": 3}, "n was [3, 6] and is now 3"),
        ({"rules": ["borda", "kemeny"]}, "rules was [borda, optimal, kemeny]"),
    ],
)
def test_dropping_saved_results_needs_force(ran, change, phrase):
    cli("run", write_config(**BASE))
    before = Path("results/small.run.json").read_bytes()
    refused(cli("run", write_config(**BASE | change), "--resume"), phrase, "add --force")
    assert Path("results/small.run.json").read_bytes() == before
    ran()
    assert cli("run", "small.yaml", "--resume", "--force").exit_code == 0
    assert not ran()
    assert_as_fresh("small.yaml", "small")


def test_force_does_not_let_another_seed_be_resumed():
    run(BASE)
    with pytest.raises(mlsets.InputError, match=r"seed was 1 and is now 2.*without resume=True"):
        run(BASE | {"seed": 2}, resume=True, force=True)


@mlsets.objective
def unless_second(pick, truth, votes):
    return None if pick[0] == truth[1] else pick[0] == truth[0]


@pytest.mark.parametrize(
    ("first", "change", "reason"),
    [
        ({}, {"rules": RULES[::-1]}, "the baseline was borda and is now kemeny"),
        ({"k": 1}, {"k": [1, 2]}, "k has changed"),
        (
            {"objective": "unless_second", "rules": "borda"},
            {"rules": "borda, plurality"},
            "unless_second may leave a trial out",
        ),
    ],
)
def test_what_cannot_be_reused_is_run_again_with_a_warning(first, change, reason):
    run(BASE | first, plugins=[unless_second])
    with pytest.warns(UserWarning, match=f"{reason}.*are run again"):
        run(BASE | first | change, plugins=[unless_second], resume=True)
    assert_as_fresh(BASE | first | change, plugins=[unless_second])


@mlsets.rule
def mixed(votes, w=0.5):
    return w * votes.net + votes.places[:, 0]


def test_a_plugin_and_its_parameter_come_and_go(ran):
    more = BASE | {"rules": [*RULES, "mixed"], "w": [0, 1]}
    run(BASE)
    ran()
    run(more, plugins=[mixed], resume=True)
    assert {rule for rule, _ in ran()} == {"mixed", "borda"}
    assert_as_fresh(more, plugins=[mixed])
    with pytest.raises(mlsets.InputError, match=r"w was \[0, 1\] and is now unset"):
        run(more | {"w": None}, plugins=[mixed], resume=True)
    ran()
    run(BASE, resume=True, force=True)
    assert not ran()
    assert_as_fresh(BASE)


def test_a_key_that_becomes_a_plugin_s_parameter_makes_another_point():
    @mlsets.rule
    def mine(votes, phi=1):
        return (phi - 0.5) * votes.net

    config = BASE | {"rules": "mine", "p": None, "phi": 0.25}
    with pytest.warns(UserWarning, match="keeps the default"):
        [row, *_] = run(config, plugins=[mine])
    with pytest.raises(mlsets.InputError, match="would drop"):
        run(config | {"p": row.p}, plugins=[mine], resume=True)


def test_a_plugin_does_not_go_on_from_the_built_in_rule_of_its_name():
    @mlsets.rule
    def schulze(votes):
        return votes.net

    config = BASE | {"rules": "schulze"}
    for first, then, phrase in (([], [schulze], "has changed"), ([schulze], [], "is not among")):
        run(config, plugins=first)
        with pytest.raises(mlsets.InputError, match=f"the code of the rule schulze {phrase}"):
            run(config, plugins=then, resume=True)
        run(config, plugins=then, resume=True, force=True)
        assert_as_fresh(config, plugins=then)


def test_a_new_rule_with_a_state_costs_the_other_rules_nothing(ran):
    def jittered():
        generator = np.random.default_rng(7)

        @mlsets.rule
        def mine(votes):
            return votes.net + 5 * generator.random(5)

        return [mine]

    config = BASE | {"rules": [*RULES, "mine"]}
    run(BASE)
    for iterations in (60, 80):
        ran()
        with pytest.warns(UserWarning, match="the rule mine has random numbers"):
            run(config, plugins=jittered(), resume=True, iterations=iterations)
        assert ran()["optimal", 3] == iterations - 60
    with warnings.catch_warnings(action="ignore"):
        assert_as_fresh(config, plugins=jittered(), iterations=80)


def stopped(config, calls, monkeypatch, **options):
    """Run until so many batches have begun, and then stop, as on Ctrl-C."""
    left, scores = iter(range(calls)), SimulationTask.run_and_score_trials

    def counting_down(*args):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return scores(*args)

    with monkeypatch.context() as patch:
        patch.setattr(SimulationTask, "run_and_score_trials", counting_down)
        try:
            run(config, resume=True, **options)
        except KeyboardInterrupt:
            return True
    return False


def test_a_stop_while_a_new_rule_catches_up(ran, monkeypatch):
    config = BASE | {"objective": "condorcet_winner", "k": 1}
    more = config | {"rules": [*RULES, "maximin"]}
    run(config)
    assert stopped(more, 1, monkeypatch)
    checkpoint = json.loads(CHECKPOINT.read_text())
    assert (checkpoint["format"], checkpoint["totals"][0]["trials"]) == (2, [60, 60, 60, 1])
    ran()
    run(more, resume=True)
    assert ran() == {(r, n): 60 - (n == 3) for r in ("maximin", "borda") for n in (3, 6)}
    assert_as_fresh(more)


def some(values):
    return st.lists(st.sampled_from(values), min_size=1, unique=True)


@pytest.mark.slow
@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(
            st.fixed_dictionaries(
                {
                    "rules": some(["optimal", "maximin", "schulze"]).map(lambda r: [*r, "borda"]),
                    "model": some(["mallows", "noisy_comparisons"]),
                    "m": some([3, 4]),
                    "objective": some(["recall", "condorcet_winner"]),
                }
            ),
            st.integers(0, 20),
        ),
        min_size=2,
        max_size=4,
    )
)
def test_any_series_of_changes_and_stops_ends_as_a_fresh_run(monkeypatch, steps):
    shutil.rmtree("results", ignore_errors=True)
    with warnings.catch_warnings(action="ignore"):  # Of points with no Condorcet winner.
        for i, (changes, calls) in enumerate(steps):
            config = SMALL | {"baseline": "borda", "iterations": 20 + 10 * i} | changes
            stopped(config, calls, monkeypatch, force=True)
        run(config, resume=True, force=True)
        assert_as_fresh(config)
