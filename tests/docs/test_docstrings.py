"""Every public name has a NumPy-style docstring, with an example that runs."""

import doctest
import inspect
import re

import pytest

import mlsets

PUBLIC = {name: getattr(mlsets, name) for name in mlsets.__all__} | {
    "Votes.from_rankings": mlsets.Votes.from_rankings,
    "Votes.from_wins": mlsets.Votes.from_wins,
}
FUNCTIONS = [name for name, value in PUBLIC.items() if not inspect.isclass(value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_and_result(name):
    text = inspect.getdoc(PUBLIC[name])
    entries = re.findall(r"^([\w*\\, ]+?)(?: : .*)?\n    \S", text, re.M)
    described = set(re.findall(r"\w+", " ".join(entries)))
    assert set(inspect.signature(PUBLIC[name]).parameters) - described == set()
    assert re.search(r"^(Returns|Yields)\n-+$", text, re.M)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert failed == 0 < tried
