"""The classic rules, against plain versions of them and against pref_voting."""

import json
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import plain_rules
import pytest
from conftest import SMALL, cli, refused, write_config
from helpers import keys, question, save, setting, warned

import mlsets
from mlsets import catalog
from mlsets.config import load_config
from mlsets.errors import AdviceWarning
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.voting import models, rules
from mlsets.voting.rules.pref_voting import methods as pref_methods
from mlsets.voting.rules.pref_voting import rule_runner as pref_rules
from mlsets.voting.votes.tallies import extract_trial_votes

CLASSIC = [rule.name for rule in catalog.RULES if rule.elects_one_at_a_time]
ON_BALLOTS = [name for name in CLASSIC if catalog.rule_named(name).needs == "ballots"]
ON_MARGINS = [name for name in CLASSIC if name not in ON_BALLOTS]
TWINS = {
    "schulze": "beat_path",
    "ranked_pairs": "ranked_pairs_tb",
    "instant_runoff": "instant_runoff_tb",
    "coombs": "coombs_tb",
    "baldwin": "baldwin_tb",
    "nanson": "strict_nanson",
    "bucklin": "bucklin",
}


def drawn(point, trials):
    truth = np.argsort(keys(trials * point.m, 3).reshape(trials, -1))
    return models.model_function_named(point.model)(point, truth, keys(trials))


def as_groups(votes, name):
    """One trial's ballots for this rule of `plain_rules`."""
    ballots = []
    for ranks, reported in zip(votes.ranks, votes.rankings, strict=True):
        on_it = np.isin(range(len(ranks)), reported) if name in ON_BALLOTS else ranks >= 0
        places = sorted(set(ranks[on_it]))
        ballots.append([np.flatnonzero(ranks == place).tolist() for place in places])
    return ballots


def assert_is_plain(names, votes):
    trials, m = votes.net.shape
    asked = question(trials, m, 3, [m])
    for name in names:
        plain = [
            plain_rules.ranking(name, as_groups(extract_trial_votes(votes, t), name), order)
            for t, order in enumerate(asked.tie_breaking_order.tolist())
        ]
        assert rules.rule_function_named(name)(votes, asked)[:, 0].tolist() == plain, name


@pytest.mark.slow
@pytest.mark.parametrize(
    "point",
    [
        replace(setting("noisy_orders", 5, 7, 0.5), reads=frozenset({"matrix", "ballots"})),
        setting("noisy_orders", 5, 4, 0.55),
        setting("noisy_orders", 2, 2, 0.5),
        setting("plackett_luce", 5, 6, 0.55, top=2, spammers=0.3),
        setting("thurstone", 5, 3, 0.55, top=4),
        setting("noisy_orders", 5, 6, 0.5, top=1),
        setting("noisy_orders", 6, 9, 0.52, top=3),
    ],
    ids=str,
)
def test_the_picks_are_those_of_the_definitions(point):
    assert_is_plain(CLASSIC, drawn(point, 60))


def test_those_that_need_only_margins_take_short_ballots():
    assert_is_plain(ON_MARGINS, drawn(setting("partial_orders", 5, 6, 0.55, length=3), 60))


@pytest.mark.slow
@pytest.mark.parametrize(("m", "n"), [(6, 7), (6, 4), (4, 2)])
@pytest.mark.needs_pref_voting
def test_the_picks_are_those_of_pref_voting(m, n):
    votes, asked = drawn(setting("noisy_orders", m, n, 0.52), 60), question(60, m, 3, [m])
    for ours, theirs in TWINS.items():
        expected = pref_rules.run_library_rule(
            f"pref_voting.{theirs}", pref_methods.version(), votes, asked
        )
        assert (rules.rule_function_named(ours)(votes, asked) == expected).all(), ours
        assert catalog.equivalent_built_in_rule(f"pref_voting.{theirs}") == ours


RATINGS = "Ant,Bee,Cat,Dog/ 3,3,1,2/ 1,5,5,5/ 4,1,2,3/ 2,1,4,2/ 1,2,3,4/ 4,1,2,3/ 5,4,4,1"


@mlsets.model
def some_voters(m, n, p, rng):
    return [rng.permutation(m) for _ in range(rng.integers(1, n + 1))]


def test_real_votes_with_ties_and_a_plugins_votes():
    real = {"model": "dataset", "votes": save(RATINGS), "layout": "ratings", "truth": "as_listed"}
    for changes in (real | {"m": None}, {"model": "some_voters"}):
        config = load_config(
            SMALL | changes | {"rules": CLASSIC}, None, [some_voters.catalog_entry]
        )
        facts, _ = SimulationTask(
            config, config.settings()[0], None, (some_voters,)
        ).simulate_votes_and_apply_rules(0, 30)
        assert_is_plain(CLASSIC, facts.votes)


# Each rule has its own reason to prefer one of these. The first column counts the voters.
ELECTION = [
    "18,a,d,e,c,b",
    "12,b,e,d,c,a",
    "10,c,b,e,d,a",
    "9,d,c,e,b,a",
    "4,e,b,d,c,a",
    "2,e,c,d,b,a",
]
WINNERS = {
    "plurality": "a",
    "plurality_runoff": "b",
    "instant_runoff": "c",
    "borda": "d",
    "schulze": "e",
}


def selected(path, rule, k=1, flags=""):
    return json.loads(cli("select", path, "-k", k, "--rule", rule, "--json", *flags.split()).stdout)


def test_select_counts_a_ballot_as_often_as_it_was_cast():
    path = save("/ ".join(["count,1st,2nd,3rd,4th,5th", *ELECTION]))
    assert {rule: selected(path, rule)["selected"][0] for rule in WINNERS} == WINNERS
    rows = [line.split(",") for line in ELECTION]
    ballots = [list(names) for count, *names in rows for _ in range(int(count))]
    for rule in ON_BALLOTS:
        answer = selected(path, rule, 3, "--objective 3")
        assert answer["selected"] == plain_rules.ranking(rule, ballots, list("abcde"))[:3]
        assert answer["tied"] == []


def test_select_says_why_a_runoff_passes_over_the_head_to_head_winner():
    votes = Counter({tuple("abc"): 400, tuple("cba"): 350, tuple("bac"): 250})
    found = mlsets.select(votes, 1, rule="instant_runoff")
    assert found.selected == ["a"]
    assert warned(found, "not picked, because instant_runoff uses positions on the ballots.")


@pytest.mark.parametrize("rule", CLASSIC)
def test_select_names_a_tie(rule):
    found = mlsets.select([list("abcd"), list("bcad"), list("cabd")], 1, rule=rule)
    assert found.tied == ["a", "b", "c"]


def test_select_counts_the_unranked_as_last_or_says_how_to():
    favourites = [["a"], ["a"], ["b", "c"], ["b", "c"], ["c", "b"], ["d", "c", "b"]]
    found = mlsets.select(favourites, 1, rule="instant_runoff", seed=3)
    assert found.unranked == "last" and found.selected != ["a"]
    with pytest.raises(mlsets.InputError, match=r"6 of these leave some out.*unranked='last'"):
        mlsets.select(favourites, 1, rule="instant_runoff", unranked="ignore")
    with pytest.raises(mlsets.InputError, match="Use schulze"):
        mlsets.select([("a", "b"), ("b", "c")], 1, rule="coombs")


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"rules": "coombs", "model": "noisy_comparisons"}, "coombs needs full rankings"),
        ({"rules": "bucklin", "length": 3}, "with length = 3"),
        ({"rules": "schulze", "m": 301}, "schulze works up to m = 300"),
        ({"rules": "instant_runoff", "n": 4_000_001}, "n can be at most 4,000,000"),
        ({"rules": "irv"}, "Did you mean instant_runoff?"),
    ],
    ids=str,
)
def test_what_they_cannot_do_is_refused(changes, phrase):
    refused(cli("run", write_config(**changes)), "small.yaml, line ", phrase)


def test_a_plugins_short_ballots_are_refused():
    @mlsets.model
    def pairs(m, n, p, rng):
        return [[0, 1]]

    with pytest.raises(mlsets.InputError, match="bucklin needs ballots that place every"):
        mlsets.run(SMALL | {"model": "pairs", "rules": "bucklin"}, plugins=[pairs], jobs=1)


def test_they_run_at_their_largest_m_and_on_comparisons():
    clear = SMALL | {"m": 300, "n": 3, "p": 0.99999, "objective": 3, "k": 2, "iterations": 1}
    rows = mlsets.run(clear | {"rules": CLASSIC})
    rows += mlsets.run(clear | {"rules": ON_MARGINS, "model": "noisy_comparisons"})
    assert [row.accuracy for row in rows] == [1] * 12


def test_a_batch_holds_only_so_many_ballots():
    config = load_config(SMALL | {"rules": "coombs", "n": 20_000})
    assert (
        SimulationTask(config, config.settings()[0]).max_trials_within_memory_limit * 20_000 * 5
        <= 400_000
    )


def test_a_plugin_with_such_a_name_wins():
    @mlsets.rule
    def coombs(votes):
        return -votes.net

    config = SMALL | {"model": "noisy_comparisons", "m": 301, "k": 1, "rules": "coombs"}
    assert mlsets.run(config, plugins=[coombs], iterations=3, jobs=1)[0].accuracy == 0


@pytest.mark.needs_pref_voting
def test_a_library_rule_gets_a_hint_at_a_twin_that_could_run(recwarn):
    config = SMALL | {"rules": "pref_voting.coombs_tb"}
    with pytest.warns(
        AdviceWarning, match="^pref_voting.coombs_tb has a built-in equivalent, coombs, which"
    ):
        load_config(config)
    load_config(config | {"rules": ["coombs", "pref_voting.coombs_tb"]})
    load_config(config | {"m": 301})
    assert not recwarn.list


def test_their_kernels_are_not_even_loaded_unless_named():
    program = f"import sys, mlsets; mlsets.run({SMALL}); print(list(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "mlsets.voting.rules" in loaded and "mlsets.solvers.classic" not in loaded
