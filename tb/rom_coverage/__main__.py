"""Report on the ROM words that the tests ran when each last passed. `make coverage` runs them."""

import argparse

from .listings import programs
from .marks import marks
from .observer import RECORDS, recorded
from .report import Report
from .words import words


def main() -> int:
    parser = argparse.ArgumentParser(prog="rom_coverage", description=__doc__)
    parser.parse_args()
    if not (gone := set().union(*recorded().values())):
        parser.error("no test has left a record; run 'make coverage'")
    report = Report((word for it in programs() for word in words(it) if word), gone, marks())
    page = RECORDS / "listings.txt"
    page.write_text("\n".join([report.summary(), *report.annotated(), ""]), encoding="utf-8")
    complaints = list(report.complaints())
    print(*complaints, report.summary(), f"The listings, line by line, are in {page}", sep="\n")
    return int(bool(complaints))


if __name__ == "__main__":
    raise SystemExit(main())
