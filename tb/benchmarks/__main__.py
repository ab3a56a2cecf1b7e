"""`make bench` and `make size`."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor

from .current import current_table
from .desfire import credential_table, measure_credentials
from .latency import latency_tables
from .osdp_replies import measure_replies, reply_table
from .page import PAGE, recorded, with_tables
from .size import ALLOWED_GROWTH, growth, measure_sizes, size_table


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="benchmarks", description="Measure delay, current and size."
    )
    parser.add_argument("--size-only", action="store_true", help="leave out delays and currents")
    parser.add_argument("--jobs", type=int, default=2, help="processes (default: %(default)s)")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--record", action="store_true", help=f"rewrite the tables in {PAGE.name}")
    action.add_argument("--check", action="store_true", help="fail if a design has grown")
    args = parser.parse_args()

    tables = {}
    with ProcessPoolExecutor(args.jobs) as pool:
        if not args.size_only:
            print("Timing card arrivals...", file=sys.stderr)
            replies = pool.submit(measure_replies)
            credentials = pool.submit(measure_credentials)
            tables = latency_tables(pool) | {"current": current_table(pool)}
            tables["osdp-replies"] = reply_table(replies.result())
            tables["desfire"] = credential_table(credentials.result())
        print("Placing and routing...", file=sys.stderr)
        sizes = measure_sizes(pool, place_all=not args.check)
    tables["size"] = size_table(sizes)
    print("\n".join(tables.values()))

    page = PAGE.read_text(encoding="utf-8")
    if args.record:
        PAGE.write_text(with_tables(page, tables), encoding="utf-8")
    if args.check and (complaints := growth(sizes, recorded(page, "size"))):
        advice = f"The limit is {ALLOWED_GROWTH:.0%}. To accept more, run: make size RECORD=1"
        print(*complaints, advice, sep="\n", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
