"""The manual agrees with the product, beyond what running each page's examples shows."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest
from conftest import ROOT, SMALL, cli
from manual import PAGES, block_with, blocks, read, run_examples

import mlsets
from mlsets import catalog
from mlsets.cli import main
from mlsets.config import plugin_and_output_keys
from mlsets.config.validation import BUILT_IN_CONFIG_KEYS
from mlsets.results.rows import COLUMNS

LIBRARY, PLUGINS = "docs/guides/library.md", "docs/reference/plugins.md"
STUDY, SHORTLIST = "docs/guides/study.md", "docs/start/shortlist.md"


def variables_of(page, phrase):
    exec(block_with(page, phrase), variables := {})
    return variables


@pytest.mark.slow
def test_the_python_example_saves_the_rows_that_it_returns():
    rows = variables_of(LIBRARY, 'out="build"')["rows"]
    assert mlsets.read_results("build/experiment.csv") == rows


def test_the_example_of_single_trials_finds_a_success_of_kemeny():
    first = variables_of(LIBRARY, "mlsets.trials(")["first"]
    assert first.picks["kemeny"][1] == first.truth[:1]


def test_the_example_of_an_objective_can_imitate_objective_1():
    objective = variables_of(PLUGINS, "def avoids_the_worst")["avoids_the_worst"]
    config = SMALL | {"m": 10, "k": 1, "rules": ["borda", "kemeny"]}
    changed = config | {"objective": "avoids_the_worst", "worst": 9}
    own = mlsets.run(changed, plugins=[objective], iterations=50, jobs=1)
    assert own[0].accuracy == mlsets.run(config, iterations=50)[0].accuracy


def test_the_example_of_a_fast_plugin_is_maximin():
    Path("fast.py").write_text(block_with(PLUGINS, "def my_maximin"))
    config = SMALL | {"n": 5, "rules": ["maximin", "my_maximin"]}
    rows = mlsets.run(config, plugins=["fast.py"], iterations=200, jobs=1)
    assert [row.accuracy for row in rows[:4]] == [row.accuracy for row in rows[4:]]


def test_the_example_of_ones_own_axes_has_a_panel_for_each_p():
    shutil.copytree(ROOT / "results", "results")
    figure = variables_of("docs/guides/figures-and-tables.md", "subplots")["figure"]
    assert [axes.get_title() for axes in figure.axes] == ["p = 0.55", "p = 0.6"]


def test_the_examples_are_the_shipped_ones():
    examples = ROOT / "configs/examples"
    assert block_with(LIBRARY, "def with_gaps") in (examples / "gaps.py").read_text()
    for page, name in ((STUDY, "study.yaml"), (STUDY, "study.py"), (PLUGINS, "my_rules.py")):
        assert (examples / name).read_text() in read(page)


@pytest.mark.slow
def test_the_study_goes_from_nothing_to_its_files():
    shutil.copytree(ROOT / "configs", "configs")
    for line in next(each for each in blocks(STUDY) if each.language == "sh").text.splitlines():
        command, file = line.split("#")
        fewer = ["--iterations", 20, "-j1"] if " run " in command else []
        assert cli(*command.split()[1:], *fewer).output.rstrip().endswith(f"Wrote{file}")
    assert "rule & $m$ = 12 & $m$ = 24 & $m$ = 48" in Path("results/worst.tex").read_text()


@pytest.mark.slow
def test_the_answers_in_the_shortlist_tutorial_are_to_its_sheets():
    run_examples(SHORTLIST)
    shown = next(each for each in blocks(SHORTLIST) if each.language == "text")
    assert Path("round1.csv").read_text().startswith(shown.text)
    assert Path("decision.png").exists()
    for i in "12":
        unanswered = re.sub("(left|right)\n", "\n", Path(f"round{i}.csv").read_text())
        assert unanswered == Path(f"sheet{i}.csv").read_text()


def test_every_layout_has_an_example_that_is_read():
    layouts = set()
    for block in blocks("docs/reference/vote-files.md"):
        if block.language.startswith("csv"):
            Path("votes.csv").write_text(block.text)
            flags = block.language.split()[1:]
            answer = json.loads(cli("select", "votes.csv", "-k1", "--json", *flags).stdout)
            assert (answer["selected"], block.text.count("\n")) == (["Ant"], 3)
            layouts.add(answer["layout"])
    assert layouts == set(catalog.VOTE_TABLE_LAYOUTS) - {"long_ratings", "long_costs"}


@pytest.mark.slow
def test_the_tables_are_those_of_the_saved_results(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    import pages
    import verdict

    page = verdict.PAGE.read_text(encoding="utf-8")
    assert verdict.updated(page) == page
    texts = [path.read_text(encoding="utf-8") for path in pages.PAGES]
    assert any("<!-- table: results/" in text for text in texts)
    assert list(map(pages.with_saved_tables, texts)) == texts


@pytest.mark.parametrize("folder", ["beyond", "follow-ups", "optimum"])
def test_the_saved_tables_are_those_of_their_configs(folder):
    def tables(place):
        return {path.name: path.read_bytes() for path in place.glob("*.md")}

    saved = ROOT / "results" / folder
    shutil.copytree(saved, "new", ignore=shutil.ignore_patterns("*.md", "*.png", "*.json"))
    cli("table", *sorted((ROOT / "configs" / folder).glob("*.yaml")), "--out", "new")
    assert tables(Path("new")) == tables(saved) != {}


@pytest.mark.slow
def test_merrills_table_is_reproduced_within_two_points():
    rows = mlsets.run(ROOT / "configs/beyond/merrill.yaml")
    assert mlsets.check(rows, ROOT / "results/beyond/merrill.csv", exact=True)
    with open(ROOT / "configs/beyond/merrill_1984.csv") as file:
        his = {(row["rule"], int(row["m"])): float(row["value"]) for row in csv.DictReader(file)}
    assert {(row.rule, row.m): row.accuracy for row in rows} == pytest.approx(his, abs=0.02)
    with_a_winner = [row.counted / row.iterations for row in rows if row.rule == "borda"]
    assert with_a_winner == pytest.approx([0.916, 0.834, 0.758, 0.643, 0.525], abs=0.02)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        (
            "reference/config",
            (*BUILT_IN_CONFIG_KEYS, *plugin_and_output_keys.PLUGIN_AND_OUTPUT_KEYS),
        ),
        ("reference/models", [model.name for model in catalog.MODELS]),
        ("reference/objectives", [objective.name for objective in catalog.OBJECTIVES]),
        ("reference/rules", [rule.name for rule in catalog.RULES]),
        ("reference/rules", [each.key for rule in catalog.RULES for each in rule.parameters]),
        ("reference/results", COLUMNS),
        ("reference/plan", mlsets.Plan.__annotations__),
        ("guides/library", mlsets.Trial.__annotations__),
        *(
            ("reference/select", record.__annotations__)
            for record in (mlsets.Selection, mlsets.Alternative, mlsets.Batch)
        ),
    ],
)
def test_every_name_key_column_and_field_is_described(page, names):
    text = read(f"docs/{page}.md")
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_generated_references_list_every_public_name_and_command():
    documented = re.findall(r":: mlsets\.(\w+)(?:\(\))?$", read("docs/reference/python.md"), re.M)
    assert sorted(documented) == sorted(mlsets.__all__)
    commands = re.findall(r":prog: mlsets (\w+)", read("docs/reference/commands.md"))
    assert sorted(commands) == sorted(main.commands)


def test_the_front_page_links_to_every_page():
    pages = [page.relative_to(ROOT / "docs") for page in PAGES if page.parent.parent.name == "docs"]
    assert len(pages) > 20
    assert [page for page in pages if f"]({page})" not in read("docs/index.md")] == []


def test_pages_that_the_code_refers_to_exist():
    files = [path for top in ("mlsets", "scripts", "tests") for path in ROOT.glob(f"{top}/**/*.py")]
    cited = {page for path in files for page in re.findall(r"docs/[\w/-]+\.md", read(path))}
    assert len(cited) > 5
    assert [page for page in cited if not (ROOT / page).exists()] == []


@pytest.mark.parametrize("page", ["architecture", "contributing", "algorithms"])
def test_the_source_files_that_a_page_names_exist(page):
    named = re.findall(r"`([\w/]+(?:\.py|/))`", read(f"docs/development/{page}.md"))
    tops = [ROOT / top for top in ("mlsets", "tests", "configs", "results", "scripts")]
    files = [path for top in tops for path in (top, *top.rglob("*"))]
    paths = "\n".join(f"{path}{'/' * path.is_dir()}" for path in files) + "\n"
    assert named
    assert [name for name in named if f"/{name}\n" not in paths and name != "build/site/"] == []
