"""`make mutate`: mutants of the readers and bus peripherals, against the tests and static rules.

A mutant counts as changing behaviour unless it is proved equivalent, so the score is a lower bound.
"""

import argparse
import math
import os
import time
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from amaranth.hdl import UnusedElaboratable

from tagwire_tb.sim import SimulatorError
from tagwire_tb.sim.cache import build_root

from . import equivalence, suite
from .campaign import Campaign
from .draw import draw
from .mutants import Mutant, Site
from .rules import broken_rule
from .subjects import SUBJECTS
from .switches import exporting

TARGET = 0.90
KILLED, RULED_OUT, EQUIVALENT, SURVIVED = "killed", "ruled out", "equivalent", "survived"
_HURRY = 3.0, 12.0, None  # In each round, a failing test that takes more seconds must wait.


def main() -> int:
    args, started = _arguments(), time.monotonic()
    warnings.simplefilter("ignore", UnusedElaboratable)  # The rules take listings out of readers.
    journal = build_root() / "mutation-journal.json"
    if not args.resume:
        journal.unlink(missing_ok=True)
    mutants, helpers, exports = draw(SUBJECTS, args.mutants, args.seed)
    with exporting(mutants, helpers):
        gathered = suite.gather(only=args.only)
    for reason, count in gathered.left_out.items():
        print(f"{count} tests take no part, as {reason}.")
    campaign = Campaign(mutants, journal, lambda mutant, test: _tell(KILLED, mutant, f"by {test}"))

    def run(hurry: float | None, call: suite.Call) -> list[suite.Call]:
        return campaign.run(call, hurry) if time.monotonic() - started < args.timeout else []

    def judge(mutant: Mutant) -> str:
        if mutant in campaign.killers:
            return KILLED
        if complaint := not isinstance(mutant.site, Site) and broken_rule(mutant):
            _tell(RULED_OUT, mutant, f"by {complaint}")
            return RULED_OUT
        verdict = EQUIVALENT if equivalence.is_equivalent(exports, mutant) else SURVIVED
        _tell(verdict, mutant)
        return verdict

    calls = suite.in_order(gathered.calls)
    with ThreadPoolExecutor(args.jobs) as pool:
        for hurry in _HURRY:
            print(f"{len(calls)} calls to run, after {_minutes(started)}.", flush=True)
            calls = [it for later in pool.map(partial(run, hurry), calls) for it in later]
        print(f"The simulations are over, after {_minutes(started)}.", flush=True)
        verdicts = dict(zip(mutants, pool.map(judge, mutants), strict=True))

    for title, is_logic in ("Logic and formats", True), ("Microcode", False):
        ours = (mutant for mutant in mutants if isinstance(mutant.site, Site) == is_logic)
        _score(title, Counter(verdicts[mutant] for mutant in ours))
    score = _score(f"Seed {args.seed}", Counter(verdicts.values()))
    print(f"The target is {TARGET:.0%}. This took {_minutes(started)}.")
    for trouble in campaign.troubles:
        print(f"The score may be too low, because {trouble}")
    return int(score < TARGET or bool(campaign.troubles))


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="mutation", description=__doc__)
    parser.add_argument("--mutants", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument(
        *("--timeout", "--patience"),
        type=float,
        default=math.inf,
        help="start no tests after so many seconds",
    )
    parser.add_argument("--resume", action="store_true", help="keep results of unchanged tests")
    parser.add_argument("--only", default="", help="use only these tests, as with pytest's -k")
    args = parser.parse_args()
    if args.mutants < 1 or args.jobs < 1:
        parser.error("--mutants and --jobs must be 1 or more")
    try:
        equivalence.abc()
    except SimulatorError as error:
        parser.error(str(error))
    return args


def _minutes(started: float) -> str:
    return f"{(time.monotonic() - started) / 60:.1f} minutes"


def _tell(verdict: str, mutant: Mutant, detail: str = "") -> None:
    print(f"{verdict:10} {mutant} {detail}\n", end="", flush=True)  # one write, for the threads


def _score(title: str, verdicts: Counter[str]) -> float:
    killed, ruled_out, survived = verdicts[KILLED], verdicts[RULED_OUT], verdicts[SURVIVED]
    counted = max(killed + ruled_out + survived, 1)
    print(
        f"{title}: {verdicts.total()} mutants, {verdicts[EQUIVALENT]} proved equivalent, "
        f"{killed} killed by simulation, {ruled_out} only by a rule, {survived} survived: "
        f"{(killed + ruled_out) / counted:.1%}, or {killed / counted:.1%} by simulation alone"
    )
    return (killed + ruled_out) / counted


if __name__ == "__main__":
    raise SystemExit(main())
