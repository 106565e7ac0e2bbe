"""The docs say what the product does."""

import doctest
import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from conftest import ROOT, cli

import mlsets
from mlsets import catalog
from mlsets.config import study_keys
from mlsets.config.resolve import KEYS
from mlsets.results.rows import COLUMNS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


def test_the_python_example_runs():
    exec(blocks("docs/python.md", "python")[0], found := {})
    assert mlsets.read_results("build/experiment.csv") == found["rows"]


def test_the_examples_of_single_trials_and_of_an_objective_run():
    examples = blocks("docs/python.md", "python")
    exec(examples[1], found := {})
    assert found["first"].picks["kemeny"][1] == found["first"].truth[:1]
    exec(examples[-3], found)
    config = found["config"] | {"objective": "avoids_the_worst", "worst": 9}
    own = mlsets.run(config, plugins=[found["avoids_the_worst"]], iterations=50, jobs=1)
    assert own[0].accuracy == mlsets.run(found["config"], iterations=50)[0].accuracy


def test_the_examples_of_the_library_run_and_print_what_is_shown(capsys):
    first, *others = blocks("docs/library.md", "python")
    exec(first, found := {"__name__": "notebook"})
    assert capsys.readouterr().out == blocks("docs/library.md", "text")[0]
    for example in (*others, *blocks("README.md", "python")):
        exec(example, found)
    assert len(found["rows"]) == 4
    assert others[1] in (ROOT / "configs/examples/gaps.py").read_text()


def test_the_example_of_a_fast_plugin_is_maximin():
    Path("fast.py").write_text(blocks("docs/python.md", "python")[-2])
    config = {
        "model": "mallows",
        "m": 5,
        "n": 5,
        "p": 0.6,
        "objective": 1,
        "rules": ["maximin", "my_maximin"],
    }
    rows = mlsets.run(config, plugins=["fast.py"], iterations=200, jobs=1)
    assert [row.accuracy for row in rows[:4]] == [row.accuracy for row in rows[4:]]


def assert_is_real(block):
    command, output = block.split("\n", 1)
    words = shlex.split(command.split("|")[0])[2:]
    result = cli(*words)
    printed = result.stdout if words[0] == "check" else result.output  # Without its progress bar.
    if "| head" in command:
        assert printed.startswith(output)
    else:
        assert printed.endswith(output) if "| tail" in command else printed == output


def assert_console_is_real(page):
    shown = blocks(page, "console")
    assert shown
    for block in shown:
        assert_is_real(block)


def test_the_example_of_ones_own_axes_runs():
    shutil.copytree(ROOT / "results", "results")
    exec(blocks("docs/results.md", "python")[0], found := {})
    assert [axes.get_title() for axes in found["figure"].axes] == ["p = 0.55", "p = 0.6"]


@pytest.mark.parametrize("page", ["README.md", "docs/select.md", "docs/results.md"])
def test_the_output_shown_is_the_real_one(page):
    for folder in ("configs", "results"):
        shutil.copytree(ROOT / folder, folder)
    assert_console_is_real(page)


def test_the_study_is_the_shipped_one_and_goes_from_nothing_to_its_files():
    shutil.copytree(ROOT / "configs", "configs")
    for language, name in (("yaml", "study.yaml"), ("python", "study.py")):
        assert blocks("docs/study.md", language)[0] == Path("configs/examples", name).read_text()
    for line in blocks("docs/study.md", "sh")[0].splitlines():
        command, file = line.split("#")
        fewer = ["--iterations", 20, "-j1"] if " run " in command else []
        assert cli(*command.split()[1:], *fewer).output.rstrip().endswith(f"Wrote{file}")
    assert "rule & $m$ = 12 & $m$ = 24 & $m$ = 48" in Path("results/worst.tex").read_text()


def test_the_votes_needed_are_those_shown():
    rows = mlsets.run(ROOT / "configs/examples/voters.yaml")
    shown = blocks("docs/results.md", "text")[0]
    assert mlsets.table(rows, x="n", reach=0.9, where={"p": 0.52}).startswith(shown)


def test_the_tutorial_runs_and_its_answers_are_to_its_sheets(monkeypatch):
    init, move = map(shlex.split, blocks("docs/tutorial.md", "sh")[0].splitlines())
    cli(*init[1:])
    monkeypatch.chdir(move[1])
    assert_console_is_real("docs/tutorial.md")
    assert Path("round1.csv").read_text().startswith(blocks("docs/tutorial.md", "text")[0])
    assert Path("decision.png").exists()
    for i in "12":
        unanswered = re.sub("(left|right)\n", "\n", Path(f"round{i}.csv").read_text())
        assert unanswered == Path(f"sheet{i}.csv").read_text()


def test_every_layout_has_an_example_that_is_read():
    page, read = (ROOT / "docs/files.md").read_text(encoding="utf-8"), set()
    shown = blocks("docs/files.md", "console")
    for flags, text in re.findall("```csv(.*?)\n(.*?)```", page, re.S):
        Path("votes.csv").write_text(text)
        answer = json.loads(cli("select", "votes.csv", "-k1", "--json", *flags.split()).stdout)
        assert (answer["selected"], text.count("\n")) == (["Ant"], 3)
        read.add(answer["layout"])
        if "--verdicts" in flags or flags == " --layout ratings":
            assert_is_real(shown.pop(0))
    assert not shown
    assert read == set(catalog.LAYOUTS) - {"long_ratings", "long_costs"}


def test_the_tables_are_those_of_the_saved_results(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import beyond
    import verdict

    page = verdict.PAGE.read_text(encoding="utf-8")
    assert verdict.updated(page) == page
    page = beyond.PAGE.read_text(encoding="utf-8")
    assert beyond.with_tables(page, {"rivals": beyond.rivals()}) == page
    # The other lines of this table would take minutes.
    assert " | ".join(beyond.eterna_line("eterna_small", "noisy_orders")) in page


@pytest.mark.parametrize("saved", sorted(ROOT.glob("results/*/*.md")), ids=lambda path: path.stem)
def test_the_saved_tables_are_those_of_their_configs(saved):
    shutil.copy(saved.with_suffix(".csv"), ".")
    cli("table", ROOT / "configs" / saved.parent.name / f"{saved.stem}.yaml", "--out", ".")
    assert Path(saved.name).read_bytes() == saved.read_bytes()


def test_merrills_table_is_reproduced_within_two_points(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import verdict

    rows = mlsets.run(ROOT / "configs/beyond/merrill.yaml")
    assert mlsets.check(rows, ROOT / "results/beyond/merrill.csv", exact=True)
    for pairs in verdict.beside_merrill(rows).values():
        assert [ours.value for _, ours in pairs] == pytest.approx([his for his, _ in pairs], abs=2)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("configs", (*KEYS, *study_keys.KEYS)),
        ("configs", [each.key for rule in catalog.RULES for each in rule.parameters]),
        ("results", COLUMNS),
        *(
            ("python", record.__annotations__)
            for record in (mlsets.Selection, mlsets.Alternative, mlsets.Batch, mlsets.Trial)
        ),
    ],
)
def test_every_key_column_and_field_is_described(page, names):
    text = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub("[,'.?]", "", each).lower().replace(" ", "-") for each in headings
            ]


@pytest.mark.parametrize("name", [name for name in mlsets.__all__ if name.islower()])
def test_a_public_function_explains_itself_and_its_example_runs(name):
    function = getattr(mlsets, name)
    text = inspect.getdoc(function)
    assert [
        each for each in inspect.signature(function).parameters if f"  {each}: " not in text
    ] == []
    assert "Returns:" in text
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert failed == 0 < tried
