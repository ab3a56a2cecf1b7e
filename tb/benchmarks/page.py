"""Markdown tables, and their places between marker comments in the page of figures."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"


def table(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(heads) - 1)
    return "".join(f"| {' | '.join(row)} |\n" for row in (heads, rule, *rows))


def rows_of(table: str) -> list[list[str]]:
    return [line.strip("| ").split(" | ") for line in table.splitlines()[2:]]


def recorded(page: str, name: str) -> str:
    return _place(page, name)[1]


def with_tables(page: str, tables: Mapping[str, str]) -> str:
    for name, text in tables.items():
        start, end = _place(page, name).span(1)
        page = page[:start] + text + page[end:]
    return page


def _place(page: str, name: str) -> re.Match[str]:
    if found := re.search(f"<!-- table: {name} -->\n(.*?)<!-- end -->", page, re.DOTALL):
        return found
    raise ValueError(f"the page has no place for the table {name!r}")
