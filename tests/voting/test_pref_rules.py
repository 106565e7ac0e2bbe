"""The rules of pref_voting, which are also an outside check of ours."""

import json
import random
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, SMALL, assert_stops, cli, refused, write_config
from helpers import keys, question, setting

import mlsets
from mlsets.config import load_config
from mlsets.voting import models, rules
from mlsets.voting.rules.pref_voting import rule_runner as pref_rules
from mlsets.voting.votes.tallies import extract_trial_votes

pytestmark = pytest.mark.needs_pref_voting

TRIALS = 150


def draw(model="noisy_orders", m=5, n=6, **ballot):
    truth = np.argsort(keys(TRIALS * m, 5).reshape(TRIALS, m))
    return models.model_function_named(model)(
        setting(model, m, n, 0.55, **ballot), truth, keys(TRIALS)
    )


def picks(name, votes, k=1):
    asked = question(TRIALS, votes.net.shape[1], 1, [k])
    if name.startswith("pref_voting."):
        return pref_rules.run_library_rule(name, pref_rules.version(), votes, asked)[:, 0, :k]
    return rules.rule_function_named(name)(votes, asked)[:, 0, :k]


@pytest.mark.parametrize(
    ("ours", "theirs", "setting"),
    [
        ("borda", "borda", {}),
        ("borda", "borda", {"model": "thurstone", "spammers": 0.3, "top": 2}),
        ("borda", "borda", {"model": "noisy_comparisons"}),
        ("borda", "scoring_rule", {"m": 2}),
        ("borda", "borda_for_profile_with_ties", {"top": 2}),
        ("plurality", "plurality", {}),
        ("plurality", "plurality", {"top": 2}),
        ("maximin", "minimax", {"n": 7}),
        ("maximin", "minimax", {"model": "noisy_comparisons", "n": 3}),
    ],
    ids=str,
)
def test_the_same_rule_gives_the_very_same_picks(ours, theirs, setting):
    votes = draw(**setting)
    assert (picks(ours, votes) == picks(f"pref_voting.{theirs}", votes)).all()


def test_the_library_counts_our_ballots_as_we_do():
    from pref_voting.profiles import Profile

    votes = draw("plackett_luce", spammers=0.2)
    for t in range(20):
        theirs = Profile(extract_trial_votes(votes, t).rankings.tolist())
        assert (np.array(theirs.margin_matrix) == votes.margin[t]).all()


def test_a_winner_is_taken_out_and_the_rest_are_asked_again():
    votes, precedence = draw(), question(TRIALS, 5, 1, [5]).tie_breaking_order
    for t, pick in enumerate(picks("pref_voting.plurality", votes, k=5)):
        left, ballots = precedence[t].tolist(), extract_trial_votes(votes, t).rankings.tolist()
        for winner in pick:
            firsts = [next(a for a in ballot if a in left) for ballot in ballots]
            assert winner == max(left, key=firsts.count)
            left.remove(winner)


@pytest.mark.parametrize("name", ["instant_runoff_tb", "ranked_pairs_tb", "coombs_tb", "beat_path"])
def test_a_dead_heat_falls_by_the_order_of_the_trial(name):
    votes = draw(m=2, n=2)
    assert (votes.net == 0).any()
    assert (picks(f"pref_voting.{name}", votes) == picks("borda", votes)).all()


def test_if_nobody_wins_all_are_tied():
    votes, precedence = draw(), question(TRIALS, 5, 1, [1]).tie_breaking_order
    beats_all = (votes.margin > 0).sum(axis=2) == 4
    assert 0 < beats_all.sum() < TRIALS
    expected = np.where(beats_all.any(axis=1), beats_all.argmax(axis=1), precedence[:, 0])
    assert (picks("pref_voting.condorcet", votes)[:, 0] == expected).all()


def test_a_random_rule_is_seeded_and_leaves_the_global_generators_alone():
    votes = draw()
    for name in ("bracket_voting", "random_consensus_builder_st"):
        results = []
        for seed in (1, 2):
            random.seed(seed)
            np.random.seed(seed)
            results.append(picks(f"pref_voting.{name}", votes, k=2))
            assert random.random() == random.Random(seed).random()
            assert np.random.random() == np.random.RandomState(seed).random()
        assert (results[0] == results[1]).all()


def test_a_random_rule_does_not_mind_who_else_draws_from_random(monkeypatch):
    votes, winners = draw(), pref_rules._run_voting_method
    alone = picks("pref_voting.random_consensus_builder_st", votes)
    monkeypatch.setattr(
        pref_rules, "_run_voting_method", lambda *args: (random.random(), winners(*args))[1]
    )
    assert (picks("pref_voting.random_consensus_builder_st", votes) == alone).all()
    assert sys.modules["pref_voting.stochastic_methods"].random is random


def test_a_rule_that_gives_up_stops_the_run():
    with pytest.raises(mlsets.InputError, match=r"gave up on these votes.*_tb"):
        picks("pref_voting.ranked_pairs_with_test", draw(m=4, n=2))


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(mlsets.InputError, match=r"Install 0\.1 there"):
        pref_rules.run_library_rule("pref_voting.borda", "0.1", draw(), question(TRIALS, 5, 1, [1]))


@pytest.mark.slow
def test_a_run_repeats_on_any_cores_and_records_the_version():
    names = ["borda", "pref_voting.Instant-Runoff-TB", "pref_voting.bracket_voting"]
    write_config(rules=names, k=[1, 2], spammers=[0, 0.5], iterations=60)
    assert cli("run", "small.yaml", "--jobs", 1, "--out", "one").exit_code == 0
    assert cli("run", "small.yaml", "--jobs", 2).exit_code == 0
    assert Path("one/small.csv").read_bytes() == Path("results/small.csv").read_bytes()
    assert mlsets.read_results("one/small.csv")[2].rule == "pref_voting.instant_runoff_tb"

    record = Path("results/small.run.json")
    assert json.loads(record.read_text())["versions"]["pref_voting"] == pref_rules.version()
    record.write_text(record.read_text().replace(f'"{pref_rules.version()}"', '"1.0"'))
    refused(cli("run", "small.yaml", "--resume"), "the version of pref_voting has changed")


@pytest.mark.slow
def test_a_rule_that_hangs_is_named_with_its_twin_and_can_be_interrupted(start, monkeypatch):
    # Shortens the wait for the warning once a worker calls the rule, which then runs for days.
    Path("sitecustomize.py").write_text(
        "import sys\n"
        "if any('popen_loky' in word for word in sys.orig_argv):\n"
        "    from mlsets.voting.rules.pref_voting import rule_runner as pref_rules\n"
        "    from mlsets.experiments.engine import stopwatch\n"
        "    real = pref_rules._run_voting_method\n"
        "    def marked(name, election, candidates, options):\n"
        "        if 'kemeny' in name and len(candidates) == 40:\n"
        "            stopwatch.SLOW_TRIAL_WARNING_SECONDS = 1\n"
        "        return real(name, election, candidates, options)\n"
        "    pref_rules._run_voting_method = marked\n"
    )
    monkeypatch.setenv("PYTHONPATH", f"{Path.cwd()}:{ROOT}")
    run = start(write_config(rules="pref_voting.borda, pref_voting.kemeny_young", m=40, k=1), "-j1")
    for twin in ("borda", "kemeny"):
        assert run.stderr.readline().endswith(
            f"built-in equivalent, {twin}, which is much faster.\n"
        )
    assert (
        "the rule pref_voting.kemeny_young. Its built-in equivalent, kemeny,"
        in run.stderr.readline()
    )
    run.send_signal(signal.SIGINT)
    assert_stops(run, signal.SIGINT)


def test_a_rule_that_is_known_to_hang_gets_a_warning():

    with pytest.warns(UserWarning, match=r"may never finish\. pref_voting\.river_tb"):
        load_config(SMALL | {"rules": "pref_voting.river"})


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"rules": "pref_voting.beatpath"}, "Did you mean pref_voting.beat_path?"),
        ({"rules": "pref_voting.schulze"}, "Did you mean pref_voting.beat_path?"),
        ({"rules": "stv"}, "Did you mean instant_runoff?"),
        ({"rules": "pref_voting.np"}, "unknown rule"),
        ({"rules": "pref_voting.Profile"}, "unknown rule"),
        ({"rules": "pref_voting.borda.vm"}, "unknown rule"),
        ({"rules": "pref_voting.hare", "model": "noisy_comparisons"}, "needs ballots"),
        ({"rules": "pref_voting.coombs", "top": [2, 5]}, "needs full rankings"),
        ({"rules": "pref_voting.coombs", "length": 3}, "these votes are short ballots"),
        ({"rules": "pref_voting.plurality", "length": 4, "top": 1}, "without ties"),
    ],
    ids=str,
)
def test_what_cannot_run_is_refused_at_once(changes, phrase):
    refused(cli("run", write_config(**changes)), "small.yaml, line 6: ", phrase)
    assert not Path("results").exists()


def test_real_ballots_reach_the_library():
    Path("v.csv").write_text("1st,2nd,3rd\na,b,\nb,,\nc,a,b\na,c,\n")
    config = {"model": "dataset", "votes": "v.csv", "truth": ["a", "b", "c"], "unranked": "last"}
    config |= {"n": 3, "objective": 1, "k": 1, "iterations": 100}
    with pytest.raises(mlsets.InputError, match="needs full rankings"):
        mlsets.run(config | {"rules": "pref_voting.coombs"})
    rows = mlsets.run(config | {"rules": ["borda", "pref_voting.borda_for_profile_with_ties"]})
    assert rows[1].diff == 0 < rows[1].accuracy < 1


def test_the_list_names_every_rule():
    listed = cli("list", "pref_voting").output.split()
    assert len(pref_rules.voting_methods_by_rule_name()) > 100
    assert set(pref_rules.voting_methods_by_rule_name()) <= set(listed)
    assert "mlsets list pref_voting" in cli("list").output
