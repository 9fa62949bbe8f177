"""The manual's links lead somewhere, the tests that it names exist, and its figures get drawn."""

import re
import runpy
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_each_guarantee_names_an_assumption_and_a_test_that_exists():
    page = (ROOT / "docs/safety.md").read_text("utf-8")
    guarantees = re.findall(r"^\d\. \*\*.*?(?=\n\n)", page, re.MULTILINE | re.DOTALL)
    assert len(guarantees) >= 5
    for text in guarantees:
        assert "*Assumes*" in text
        tests = re.findall(r"\[`(test_\w+)`\]\(\.\./([^)]+)\)", text)
        assert tests
        for name, file in tests:
            assert f"def {name}(" in (ROOT / file).read_text("utf-8")


def test_the_figures_can_be_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["manual", str(tmp_path)])
    runpy.run_module("rfho_planner.tools.plots.manual", run_name="__main__")
    drawn = {file.name for file in tmp_path.iterdir()}
    assert len(drawn) == 3
    assert drawn <= {file.name for file in (ROOT / "docs").iterdir()}
