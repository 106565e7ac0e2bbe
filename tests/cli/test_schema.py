"""`mlsets list --schema` describes every key, accepts real configs, and flags typing mistakes."""

import json

import pytest
import yaml
from conftest import ROOT, SMALL, cli, refused
from jsonschema import Draft7Validator

from mlsets import catalog
from mlsets.config import plugin_and_output_keys
from mlsets.config.validated_config import BUILT_IN_CONFIG_KEYS

CONFIGS = sorted(ROOT.glob("configs/**/*.yaml"))


@pytest.fixture(scope="module")
def schema():
    return json.loads(cli("list", "--schema").stdout)


def test_it_is_a_valid_schema_that_describes_every_key(schema):
    Draft7Validator.check_schema(schema)
    assert set(schema["properties"]) == {
        *BUILT_IN_CONFIG_KEYS,
        *plugin_and_output_keys.PLUGIN_AND_OUTPUT_KEYS,
    }
    assert [
        key for key, each in schema["properties"].items() if len(each["description"]) < 15
    ] == []


@pytest.mark.parametrize(
    ("key", "entries"),
    [("model", catalog.MODELS), ("rules", catalog.RULES), ("objective", catalog.OBJECTIVES)],
)
def test_it_offers_every_name_with_its_summary(schema, key, entries):
    choices = schema["properties"][key]["anyOf"][0]["anyOf"]
    offered = {str(each["const"]): each["description"] for each in choices if "const" in each}
    summaries = {
        name: entry.summary for name, entry in catalog.index_by_name_and_alias(entries).items()
    }
    assert {name: text.lower() for name, text in offered.items()} == {
        name: text.lower() for name, text in summaries.items()
    }


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: path.stem)
def test_it_accepts_the_shipped_configs(schema, path):
    Draft7Validator(schema).validate(yaml.safe_load(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "mistake",
    [
        {"iteratons": 100},
        {"estimator": "hit"},
        {"objective": 4},
        {"m": {"from": 3}},
        {"rules": [{"optimal": {"noise": 0.7}}]},
        {"figures": [{"name": "main", "dif": True}]},
        {"tables": [{"format": "latex"}]},
    ],
    ids=str,
)
def test_it_flags_a_mistake(schema, mistake):
    assert Draft7Validator(schema).is_valid(SMALL)
    assert not Draft7Validator(schema).is_valid(SMALL | mistake)


def test_a_config_with_plugins_may_have_other_keys(schema):
    assert Draft7Validator(schema).is_valid(SMALL | {"plugins": ["mine.py"], "lam": [1, 2]})


def test_a_library_has_no_schema():
    refused(cli("list", "pref_voting", "--schema"), "Leave out pref_voting")
