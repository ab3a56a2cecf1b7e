"""Rewrites what stands between `<!-- generated: NAME ARGUMENTS -->` and `<!-- end -->`, and the
pictures. `--quick` and `--check` leave out whatever needs a simulator.
"""

import argparse
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from . import diagrams, tables, timing, transcripts
from .transcripts import ROOT

MARKED = re.compile(r"(?s)(<!-- generated: (.*?) -->\n).*?(<!-- end -->)")

Makers = Mapping[str, Callable[..., str]]
QUICK: Makers = {
    "api": tables.api,
    "block": tables.block,
    "file": transcripts.listing,
    "formats": tables.formats,
    "frames": tables.frames,
    "line-codes": tables.line_codes,
    "numbers": tables.numbers,
    "options": tables.options,
    "pins": tables.pins,
    "pn5180-pins": tables.pn5180_pins,
    "ports": tables.reader_ports,
    "registers": tables.registers,
    "settings": tables.settings,
    "tagwire": transcripts.session,
}
SIMULATED: Makers = {"output": transcripts.output}


def filled(page: str, simulate: bool) -> str:
    def fill(found: re.Match[str]) -> str:
        name, *arguments = shlex.split(found[2])
        if name in SIMULATED and not simulate:
            return found[0]
        return f"{found[1]}{({**QUICK, **SIMULATED})[name](*arguments)}\n{found[3]}"

    return MARKED.sub(fill, page)


def files(simulate: bool) -> Iterator[tuple[Path, str]]:
    for name, svg in (diagrams.pictures() | (timing.pictures() if simulate else {})).items():
        yield ROOT / "docs/img" / f"{name}.svg", svg
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        yield page, filled(page.read_text(encoding="utf-8"), simulate)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.docs", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="simulate nothing")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if stale")
    args = parser.parse_args()

    stale = False
    for path, text in files(simulate=not (args.quick or args.check)):
        if path.exists() and path.read_text(encoding="utf-8") == text:
            continue
        if args.check:
            stale = True
            print(f"{path.relative_to(ROOT)} is stale; run 'make docs'", file=sys.stderr)
        else:
            path.write_text(text, encoding="utf-8")
            print(f"Wrote {path.relative_to(ROOT)}")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())
