"""The manual is current, and its commands and examples work as written."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from tests.helpers import PUMPS, command, text_of, workbook
from validation import sources
from validation.figures import Table

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_generated_pages_are_current():
    pages = dict(runpy.run_path(str(ROOT / "docs" / "make.py"))["pages"]())
    assert len(pages) == 3
    for path, text in pages.items():
        assert path.read_text(encoding="utf-8") == text, "run docs/make.py"


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for link in re.findall(r"\]\((?!http)([^)#]+\.\w+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "workbooks").mkdir()
    shutil.copy(ROOT / "workbooks" / "pump-station.xlsx", "workbooks")
    lines = [
        line for block in blocks("tutorial.md", "sh") for line in block.splitlines() if line.startswith("relsheet")
    ]
    assert [command(*shlex.split(line)[1:]).status for line in lines] == [0] * 9
    assert (tmp_path / "results" / "index.xlsx").exists()


def test_the_api_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("api.md", "python")[0], names)
    assert names["result"].value == pytest.approx(12000 / 12016, rel=1e-12)


def test_the_template_example(tmp_path):
    (template := tmp_path / "own.j2").write_text(blocks("note.md", "jinja")[0], encoding="utf-8")
    assert command("run", path := workbook(tmp_path / "a.xlsx", Items=PUMPS), "--template", template).status == 0
    assert text_of(path, "Summary").startswith("Reliability group, form R-7")


def test_the_sources_figures_agree_and_a_misprint_would_not():
    assert sources.examples().agrees
    (table := Table("", ())).add((), "0.8875", 0.88612)
    assert not table.agrees
