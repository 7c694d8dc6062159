"""The manual's examples run, its links lead somewhere, and it keeps up with the code."""

import re
from pathlib import Path

import pytest

from ipsens_widgets import examples as bundled
from ipsens_widgets.widgets import State
from ipsens_widgets.widgets.tabs import TABS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def code_spans(name):
    return set(re.findall(r"`([^`\n]+)`", (ROOT / "docs" / name).read_text(encoding="utf-8")))


def test_the_dashboards_page_has_every_trait_and_view():
    views = {view.__name__ for tab in TABS.values() for view in tab.views.values()}
    assert {*State.class_trait_names(), *views} - code_spans("dashboard.md") == set()


def test_every_bundled_model_is_listed():
    functions = {span.partition("(")[0] for span in code_spans("tutorials.md")}
    assert set(bundled.__all__) - functions == set()


def test_the_map_of_the_code_names_real_paths():
    paths = [span for span in code_spans("code.md") if re.fullmatch(r"[\w/]+(/|\.py)", span)]
    missing = [path for path in paths if not (ROOT / path).exists() and not any((ROOT / "ipsens_widgets").rglob(path))]
    assert paths and missing == []


def test_the_guide_to_adding_names_real_code():
    source = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "ipsens_widgets").rglob("*.py"))
    above_the_commands = (ROOT / "docs" / "code.md").read_text(encoding="utf-8").partition("## Working on it")[0]
    names = set(re.findall(r"`(\w+)[`(]", above_the_commands))
    assert names and names - set(re.findall(r"\w+", source)) == set()
