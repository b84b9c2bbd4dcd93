"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer

import benders
from benders.cli import app, run

ROOT = Path(__file__).parents[2]
SAVED = Path(__file__).with_name("saved") / "1"
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}

SELF_CONTAINED = ("README.md", "certificates.md", "cli.md", "formats.md", "prototypes.md")
"""The commands of other pages work on a reader's own files, so they are parsed and not run."""


def blocks(page, language):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [text for kind, text in fenced if kind == language]


def commands(page):
    lines = (line.removeprefix("$ ") for block in blocks(page, "") for line in block.replace("\\\n", "").splitlines())
    return [
        shlex.split(re.sub(r"[\[\]]| > \S+", "", line), comments=True)[1:]
        for line in lines
        if line.startswith("benders ")
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, *arguments in commands(page):
        assert typer.main.get_command(app).commands[name].make_context(name, list(arguments))
        if page in SELF_CONTAINED and name != "serve":  # which runs until it is stopped
            assert run([name, *arguments]) == 0


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAVED / "prototypes.xlsx", "programme.xlsx")
    scope = {"benders": benders}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), scope)
    assert len(scope) > 2


@pytest.mark.parametrize("page", [page for page in PAGES if any('"kind"' in text for text in blocks(page, "json"))])
def test_instances(page):
    for data in map(json.loads, blocks(page, "json")):
        if "kind" in data and "status" not in data:
            assert benders.from_dict(data).kind == data["kind"]


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text(encoding="utf-8")):
        target = PAGES[page].parent / (path or page)
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings]
