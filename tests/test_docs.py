"""Runs the `sh` and `python` blocks of the manual, with each `yaml` block saved under the name on its first line."""

import re
import shutil

import pytest

import dd
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page, folder, capsys):
    shutil.copytree(ROOT / "tests/samples", folder, dirs_exist_ok=True)
    text = page.read_text("utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "yaml":
            (folder / block.split()[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for line in re.findall(r"(?:^|bin/)ddsolar (.*)", block, re.MULTILINE):
                code, _, errors = command(capsys, line)
                assert code == 0, (line, errors)
    for target, anchor in re.findall(r"\]\((?!https)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace("`", "").replace(" ", "-") for heading in headings]


def test_every_key_and_public_name_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    schema = dd.device_schema()
    keys = {key for section in [schema, *schema["$defs"].values()] for key in section.get("properties", ())}
    assert [name for name in [*keys, *dd.__all__] if not re.search(rf"[`.{{ ]{name}[`:(]", manual)] == []
