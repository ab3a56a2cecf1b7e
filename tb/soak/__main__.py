"""`make soak`."""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, groupby

from .episode import Episode, batches, plan
from .runner import run


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="soak", description="Tap random cards on five readers.")
    parser.add_argument("--taps", type=int, default=10_000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--jobs", type=int, default=2, help="processes (default: %(default)s)")
    parser.add_argument("--episode", type=int, help="play this episode alone, and show its log")
    args = parser.parse_args(argv)
    if args.taps < 1 or args.jobs < 1:
        parser.error("--taps and --jobs must be 1 or more")
    alone = args.episode is not None
    episodes = [Episode(args.seed, args.episode)] if alone else plan(args.seed, args.taps)

    counts: Counter[str] = Counter()
    failures = []
    with ProcessPoolExecutor(args.jobs) as pool:
        work = batches(episodes)
        outcomes = chain.from_iterable(pool.map(run, work))
        for done, (episode, outcome) in enumerate(zip(chain(*work), outcomes, strict=True), 1):
            counts += outcome.counts
            if alone:
                print(outcome.log)
            verdict = "FAILED" if outcome.failure else "passed"
            print(f"{done}/{len(episodes)}: {episode.model} {verdict}", file=sys.stderr)
            if outcome.failure:
                failures.append(f"{outcome.failure}\n  Repeat it with: {episode.command}")
                print(failures[-1], file=sys.stderr)

    for group, keys in groupby(sorted(counts), lambda key: key.split("/")[0]):
        listed = ", ".join(f"{key.split('/')[1]} {counts[key]}" for key in keys)
        print(f"{group[0].upper()}{group[1:]}: {listed}")
    taps = sum(episode.taps for episode in episodes)
    print(f"Seed {args.seed}, {taps} taps: {len(failures)} of {len(episodes)} episodes failed")
    for failure in failures:
        print(failure)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
