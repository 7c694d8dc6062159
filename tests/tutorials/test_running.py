"""Every tutorial runs in a real kernel, and one from top to bottom in JupyterLab."""

import ast
import json
import re

import nbformat
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

import ipsens_widgets as ips
from tests.browser.harness import chromium, serve
from tests.tutorials.notebooks import NOTEBOOKS, ROOT, copy_tutorials

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_it_runs_without_a_warning_and_shows_a_live_widget(path, tmp_path, monkeypatch):
    # Private folders, so that the kernel is this Python whatever the developer has installed.
    for variable in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": copy_tutorials(tmp_path)}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert any("application/vnd.jupyter.widget-view+json" in output.get("data", {}) for output in outputs)


@each_notebook
def test_it_is_a_clean_story_with_links_that_work(path):
    cells = nbformat.read(path, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert "## What you learned" in cells[-1].source
    for link in re.findall(r"\]\((.+?)\)", "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")):
        assert (path.parent / link).is_file()


@each_notebook
def test_it_uses_only_the_public_interface(path):
    code = "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code")
    assert code.count("ipsens_widgets") == code.count("import ipsens_widgets as ips") == 1
    public = {"ips": dir(ips), "ips.examples": ips.examples.__all__, "ips.widgets": ips.widgets.__all__}
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert node.attr in public.get(ast.unparse(node.value), [node.attr])


def test_binder_opens_on_the_first_tutorial():
    first = NOTEBOOKS[0].relative_to(ROOT).as_posix()
    workspace = json.loads((ROOT / "binder" / "workspace.json").read_text())["data"]
    assert workspace["layout-restorer:data"]["main"]["current"] == f"notebook:{first}"
    assert workspace[f"notebook:{first}"]["data"]["path"] == first


@pytest.mark.browser
def test_a_student_follows_the_first_tutorial_in_jupyterlab(tmp_path):
    with chromium() as browser, serve("lab", tmp_path) as server:
        page = server.run(browser, NOTEBOOKS[0])
        expect(page.locator(".jp-OutputArea-output").last).to_contain_text("Both together:  €16")
        dashboard = page.locator(".ips-dashboard")
        expect(dashboard).to_contain_text("2,760")

        dashboard.locator("select", has_text="cake_orders").first.select_option(label="oven")
        expect(dashboard).to_contain_text(re.compile(r"oven gains 20\b"))
        dashboard.get_by_role("button", name="Value curve").click()
        expect(dashboard.locator("svg text", has_text="Optimal objective").first).to_be_visible()
        expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)
