"""The manual's pages, taken apart into snippets and prose."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]

_FENCED = re.compile(r"(?ms)^[ \t]*(`{3,}|~{3,}) *([^\n]*)\n(.*?)^[ \t]*\1")
_GENERATED = re.compile(r"(?s)<!-- generated: (.*?) -->\n(.*?)<!-- end -->")


class Snippet(NamedTuple):
    language: str
    text: str

    @property
    def opening(self):
        return self.text.strip().partition("\n")[0]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def read(page):
    return page.read_text(encoding="utf-8")


def snippets(text):
    """All but those that `make docs` writes."""
    blocks = _FENCED.findall(without_generated(text))
    return [Snippet(language, textwrap.dedent(body)) for _, language, body in blocks]


def generated(text):
    """Each marker's words, with what stands under it."""
    return _GENERATED.findall(text)


def without_generated(text):
    return _GENERATED.sub("", text)


def prose(text):
    return _FENCED.sub("", text)


def code_spans(text):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(text))]
