"""The manual agrees with the code, and its links lead somewhere."""

import re
import shutil
import subprocess
import sys

import pytest
from manual import PAGES, ROOT, name_of, prose, read


def check(root):
    command = [sys.executable, "-m", "tools.docs", "--check"]
    return subprocess.run(command, cwd=root, capture_output=True, text=True)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(read(page)))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    """Each relative link, as its file and its anchor."""
    without_code = re.sub(r"`[^`]*`", "", prose(read(page)))
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", without_code):
        name, _, anchor = link.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def test_generated_parts_are_current():
    done = check(ROOT)
    assert done.returncode == 0, done.stderr


def test_a_stale_table_is_noticed(tmp_path):
    for folder in "docs", "examples", "tools":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "README.md", tmp_path)
    page = tmp_path / "docs/wiring.md"
    page.write_text(page.read_text("utf-8").replace("PMOD1A pin 9", "PMOD1A pin 8"), "utf-8")
    done = check(tmp_path)
    assert done.returncode == 1 and "docs/wiring.md" in done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), f"no file {target}"
        assert not anchor or anchor in anchors(target), f"no heading {anchor} in {target}"


def test_every_page_picture_and_example_is_linked():
    linked = {target for page in PAGES for target, _ in links(page)}
    wanted = {*PAGES[1:], *ROOT.glob("docs/img/*"), *ROOT.glob("examples/**/*.py")}
    wanted.update(ROOT.glob("examples/*/*.toml"))
    assert not wanted - linked
