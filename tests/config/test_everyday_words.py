"""An everyday word in place of a config key gets a hint at that key."""

import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets
from mlsets.config import plugin_and_output_keys
from mlsets.config.validation import BUILT_IN_CONFIG_KEYS, KEY_SYNONYMS


@pytest.mark.parametrize(
    ("word", "key"),
    [
        ("voters", "n"),
        ("Number of voters", "n"),
        ("trials", "iterations"),
        ("n_trials", "iterations"),
        ("alternatives", "m"),
        ("num-candidates", "m"),
        ("winners", "k"),
        ("method", "rules"),
        ("metrics", "objective"),
        ("vote", "votes"),
        ("table", "tables"),
    ],
)
def test_the_hint_names_the_key_that_was_meant(word, key):
    refused(cli("run", write_config(**{word: 5})), f"unknown key {word!r}. Did you mean {key}?")


def test_the_words_lead_to_keys_and_are_not_keys_themselves():
    assert set(KEY_SYNONYMS) <= set(BUILT_IN_CONFIG_KEYS)
    words = [word for of_one_key in KEY_SYNONYMS.values() for word in of_one_key]
    assert len(words) == len(
        set(words) - {*BUILT_IN_CONFIG_KEYS, *plugin_and_output_keys.PLUGIN_AND_OUTPUT_KEYS}
    )


@mlsets.rule
def signed(votes, voters=1, trial=1):
    return voters * trial * votes.net


def test_a_parameter_of_a_plugin_may_have_such_a_name():
    config = SMALL | {"rules": "signed", "k": 1, "p": 1, "voters": [1, -1], "iterations": 20}
    rows = mlsets.run(config, plugins=[signed], jobs=1)
    assert {row.parameters["voters"]: row.accuracy for row in rows} == {1: 1, -1: 0}


def test_a_misspelt_parameter_comes_before_an_everyday_word():
    with pytest.raises(mlsets.InputError, match=r"Did you mean trial\?"):
        mlsets.run(SMALL | {"rules": "signed", "trials": 2}, plugins=[signed], jobs=1)
