"""Every page of the manual has examples that run, and links that lead somewhere."""

import re
import shutil

import pytest
from conftest import ROOT
from manual import PAGES, read, run_examples

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.mark.slow
@every_page
def test_the_examples_run_and_print_what_is_shown(page):
    for folder in ("configs", "results"):
        shutil.copytree(ROOT / folder, folder)
    run_examples(page)


def anchors(page):
    """Return the anchors that GitHub and MyST make from a page's headings."""
    headings = re.findall("^#+ (.*)", read(page), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@every_page
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", read(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []
