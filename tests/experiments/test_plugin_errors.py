"""What a plugin gets wrong is refused, with the trial in which it did."""

import re

import numpy as np
import pytest

import mlsets

CONFIG = {"model": "mallows", "m": 4, "n": 3, "p": 0.6, "objective": 1, "k": 1, "rules": "borda"}


def is_rare(votes):
    return votes.net.tolist() == [9, 3, -3, -9]


@mlsets.objective
def masked_score(pick, truth, votes):
    return np.ma.masked if is_rare(votes) else 1


@mlsets.objective
def too_high(pick, truth, votes):
    return 2 if is_rare(votes) else 1


@mlsets.rule
def masked_scores(votes):
    return np.ma.masked_array(votes.net, [is_rare(votes), False, False, False])


@mlsets.rule
def not_a_number(votes):
    return votes.net * (np.nan if is_rare(votes) else 1)


@mlsets.rule
def raising(votes):
    return [1 / (not is_rare(votes))] * 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plugin", "phrase"),
    [
        (masked_score, "masked value"),
        (too_high, "a score from 0 to 1"),
        (masked_scores, "masked value"),
        (not_a_number, "NaN"),
        (raising, "ZeroDivisionError"),
    ],
)
def test_the_error_names_the_trial_that_mlsets_trials_shows(plugin, phrase):
    key = "rules" if plugin.kind == "rule" else "objective"
    with pytest.raises(mlsets.InputError, match=phrase) as caught:
        mlsets.run(CONFIG | {key: plugin.name}, plugins=[plugin], iterations=50_000, jobs=1)
    named = int(re.search(r"in trial (\d+)", str(caught.value))[1])
    first = next(t for t in mlsets.trials(CONFIG, iterations=50_000) if is_rare(t.votes))
    assert named == first.number > 1000


def test_a_model_s_error_names_its_trial():
    def failing_at(draw, seen):
        @mlsets.model(pure=True)
        def mine(m, n, p, rng):
            seen.append(rng.random())
            return [range(m + (seen[-1] == draw))]

        return [mine]

    config, draws = CONFIG | {"model": "mine"}, []
    list(mlsets.trials(config, plugins=failing_at(None, draws), iterations=800))
    trial_700 = list(dict.fromkeys(draws))[700]
    with pytest.raises(mlsets.InputError, match="in trial 700"):
        mlsets.run(config, plugins=failing_at(trial_700, []), jobs=1)
