"""What a user without pref_voting is told. This test also runs where that library is absent."""

import sys

import pytest
from conftest import cli, refused, write_config

from mlsets.voting.rules.pref_voting import rule_runner as pref_rules


@pytest.mark.parametrize("words", [("run", "small.yaml"), ("list", "pref_voting")])
def test_without_the_extra_the_install_command_is_given(words, monkeypatch):
    write_config(rules="pref_voting.borda")
    monkeypatch.setitem(sys.modules, "pref_voting", None)
    pref_rules.voting_methods_by_rule_name.cache_clear()
    refused(cli(*words), "pip install", "mlsets[pref_voting]", "Python 3.13 or earlier")
