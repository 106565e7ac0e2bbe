"""Noise under its other names, ranges with a step, and the parameters of plugin rules."""

from collections import Counter
from dataclasses import asdict, replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import SMALL, cli, refused
from helpers import follows, rankings

import mlsets
from mlsets.catalog.mallows_phi_conversion import p_from_norm_phi, p_from_phi
from mlsets.config import load_config

BORDA = SMALL | {"rules": "borda", "k": 1}
NO_P = BORDA | {"p": None}


def written(config):
    lines = [f"{key}: {value}\n" for key, value in config.items() if value is not None]
    Path("small.yaml").write_text("".join(lines))
    return "small.yaml"


def test_at_p_one_half_every_ranking_is_as_likely():
    drawn = Counter(map(tuple, rankings(4, 6000, 0.5)))
    assert follows(drawn, dict.fromkeys(permutations(range(4)), 1))


@pytest.mark.slow
def test_at_p_one_half_every_model_and_rule_picks_blindly():
    models = ["mallows", "noisy_comparisons", "plackett_luce", "thurstone"]
    rules = ["optimal", "optimal_mh", "borda"]
    config = BORDA | {"model": models, "p": 0.5, "rules": rules, "mh_steps": 20}
    for row in mlsets.run(config, iterations=4000):
        assert abs(row.accuracy - 1 / 5) < 4 * row.se


@pytest.mark.parametrize("p", [0.5, 0.55, 0.6, 0.8, 0.999, 2 / 3])
def test_the_same_p_under_another_name_gives_the_same_trials(p):
    phi = 0.5 if p == 2 / 3 else (1 - p) / p
    [row] = mlsets.run(NO_P | {"phi": phi})
    assert [replace(row, phi=None)] == mlsets.run(BORDA | {"p": p}) and row.phi == phi
    assert mlsets.check([row], mlsets.run(BORDA | {"p": p}), exact=True)


def test_norm_phi_has_the_published_values():
    assert p_from_norm_phi(0.5, 10) == pytest.approx(p_from_phi(0.653450, 10), abs=1e-6)
    assert p_from_norm_phi(0.8, 20) == pytest.approx(p_from_phi(0.921048, 20), abs=1e-6)
    assert (
        p_from_norm_phi(1, 7)
        == 0.5
        < p_from_norm_phi(0.999999, 2000)
        < p_from_norm_phi(1e-9, 2)
        < 1
    )


def test_norm_phi_is_the_share_of_a_random_votes_distance():
    config = NO_P | {"norm_phi": 0.3, "m": [4, 12], "n": 20_000, "iterations": 1}
    for trial in mlsets.trials(config):
        m, wins = trial.setting["m"], trial.votes.wins[np.ix_(trial.truth, trial.truth)]
        assert np.tril(wins).sum() / 20_000 / (m * (m - 1) / 4) == pytest.approx(0.3, abs=0.01)


@pytest.mark.slow
def test_they_are_columns_and_axes_and_p_makes_no_panels_of_its_own():
    cli("run", written(NO_P | {"norm_phi": "0.2..0.8 step 0.3", "m": [4, 6]}))
    rows = mlsets.read_results("results/small.csv")
    assert [row.norm_phi for row in rows] == [0.2, 0.5, 0.8] * 2
    assert rows[4].p == p_from_norm_phi(0.5, 6)
    assert Path("results/small.csv").read_text().endswith(",3\n")
    for x, label, titles in [
        (None, "Normalised", ["m = 4", "m = 6"]),
        ("p", "Accuracy on", ["m = 4", "m = 6"]),
        ("m", "Alternatives", ["norm phi = 0.2", "norm phi = 0.5", "norm phi = 0.8"]),
    ]:
        panels = mlsets.plot(rows, x=x).axes
        assert [axes.get_title() for axes in panels] == titles
        assert panels[0].get_xlabel().startswith(label)
    assert cli("run", "small.yaml", "--resume", "--iterations", 300).exit_code == 0


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"phi": 0.5}, "p and phi both set the noise"),
        ({"p": None, "phi": 0.5, "norm_phi": 0.5}, "both set the noise"),
        ({"p": None, "phi": 0}, "give `p: 1`"),
        ({"p": None, "norm_phi": 1.2}, "norm_phi must be between"),
        ({"p": None, "phi": [1e-9, 1.00000001e-9]}, "the same p"),
        ({"p": None, "phi": 0.5, "model": "thurstone"}, "not for thurstone. Give p instead"),
        ({"p": "0.51..0.6"}, "needs a step"),
        ({"p": "0.6..0.51 step 0.01"}, "Did you mean 0.51..0.6 step 0.01?"),
        ({"p": "0.5..0.6 step 0"}, "must be above 0"),
        ({"p": "0.5..0.6 step 1e-9"}, "limit of 5,000 values"),
        ({"p": "0.9..1.1 step 0.05"}, "got 1.05"),
        ({"n": "1..3 step 0.5"}, "must be a whole number, got 1.5"),
    ],
    ids=str,
)
def test_a_bad_setting_is_refused(changes, phrase):
    refused(cli("run", written(BORDA | changes)), "small.yaml, line ", phrase)


def test_a_range_with_a_step_gives_the_numbers_that_one_would_type():
    config = load_config(BORDA | {"p": "0.51..0.6 step 0.01", "n": ["1..6 step 2", 20]})
    assert config.values_of_key("p") == (0.51, 0.52, 0.53, 0.54, 0.55, 0.56, 0.57, 0.58, 0.59, 0.6)
    assert config.values_of_key("n") == (1, 3, 5, 20)


@mlsets.model
def old_model(m, n, p, rng, phi=0.0, counted="no", norm_phi=7):
    return np.argsort(np.arange(m) + rng.normal(scale=phi, size=(n, m)))


@pytest.mark.slow
@pytest.mark.parametrize(("objective", "version"), [(1, 2), ("recall", 3)])
def test_a_models_parameters_keep_the_names_that_came_later(objective, version):
    own = {"phi": [0, 30], "counted": "yes", "norm_phi": -2}
    config = BORDA | own | {"model": "old_model", "objective": objective, "p": [0.6, 0.7]}
    rows = mlsets.run(config, plugins=[old_model], out="results", jobs=1)
    assert (rows[0].accuracy, rows[0].phi, rows[0].counted) == (1, None, None)
    assert rows[1].accuracy < 0.5 and rows[1].parameters == own | {"phi": 30}
    assert mlsets.read_results("results/experiment.csv") == rows
    assert mlsets.check(pd.DataFrame(map(asdict, rows)), rows, exact=True).compared == 4
    assert Path("results/experiment.csv").read_text().endswith(f",{version}\n")
    assert [axes.get_title() for axes in mlsets.plot(rows, x="phi").axes] == ["p = 0.6", "p = 0.7"]
    with pytest.raises(mlsets.InputError, match="column `counted`"):
        mlsets.run(config | {"objective": "condorcet_winner"}, plugins=[old_model])


def test_columns_that_a_user_added_stay_theirs():
    rows = mlsets.run(BORDA, out="results")
    frame = pd.read_csv("results/experiment.csv").assign(phi="mine", counted=3)
    for theirs in (frame, frame.drop(columns="format")):
        theirs.to_csv("theirs.csv", index=False)
        assert mlsets.read_results("theirs.csv") == rows


@mlsets.rule
def approval(votes, k, *, approved):
    return votes.places[:, :approved].sum(axis=1)


def test_a_rules_parameter_sweeps_on_the_same_trials():
    config = BORDA | {"rules": ["plurality", "approval"], "approved": "1..3"}
    rows = mlsets.run(config, plugins=[approval], jobs=1)
    assert [row.parameters["approved"] for row in rows] == [1, 1, 2, 2, 3, 3]
    assert len({row.accuracy for row in rows[::2]}) == 1
    assert [row.diff_high - row.diff_low > 0.05 for row in rows[1::2]] == [False, True, True]
    assert mlsets.plot(rows).axes[0].get_xlabel() == "approved"
    with pytest.raises(mlsets.InputError, match="approval needs its parameter approved"):
        mlsets.run(config | {"approved": None}, plugins=[approval])
    with pytest.raises(mlsets.InputError, match="unknown key"):
        mlsets.run(config | {"rules": "borda"}, plugins=[approval])


@mlsets.rule
def signed(votes, top=1, phi=1):
    return votes.net if (top, phi) == (1, 1) else -votes.net


@pytest.mark.parametrize(
    "changes", [{"top": 2}, {"p": None, "phi": 0.5}, {"model": "old_model", "phi": 0.5}], ids=str
)
def test_a_rule_keeps_its_default_where_the_key_is_anothers(changes):
    config = BORDA | {"rules": ["borda", "signed"]} | changes
    with pytest.warns(UserWarning, match="the rule signed keeps the default of its parameter"):
        assert mlsets.run(config, plugins=[signed, old_model], jobs=1)[1].diff == 0


def test_beside_p_a_rule_may_have_phi():
    config = BORDA | {"rules": ["borda", "signed"], "phi": [1, 2]}
    rows = mlsets.run(config, plugins=[signed], jobs=1)
    assert rows[1].diff == 0 > rows[3].diff
