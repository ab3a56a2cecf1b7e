"""`make mutate`: mutants of the whole 714-52, against the tests that drive it through its pins.

A mutant counts as changing behaviour unless it is proved equivalent, so the score is a lower bound.
"""

import argparse
import hashlib
import math
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from tagwire_tb.bench import reader_design
from tagwire_tb.sim import Simulation
from tagwire_tb.sim.cache import build_root

from .campaign import EQUIVALENT, KILLED, SURVIVED, Campaign
from .mutants import Mutant, Netlist
from .suite import calls_on

TARGET = 0.95


def main() -> int:
    parser = argparse.ArgumentParser(prog="mutation", description=__doc__)
    parser.add_argument("--mutants", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument(
        "--patience", type=float, default=math.inf, help="seconds of tests for each mutant, at most"
    )
    parser.add_argument("--resume", action="store_true", help="keep results of unchanged tests")
    args = parser.parse_args()

    design = reader_design("714-52")
    digest = hashlib.sha256(repr((design.verilog, args.mutants, args.seed)).encode()).hexdigest()
    folder = build_root() / f"mutation-{digest[:16]}"
    folder.mkdir(exist_ok=True)
    journal = folder / "journal.json"
    if not args.resume:
        journal.unlink(missing_ok=True)

    netlist = Netlist(design, folder)
    mutants = netlist.draw(args.mutants, args.seed)
    with Simulation(netlist.with_all(mutants)) as simulation, ThreadPoolExecutor(args.jobs) as pool:
        campaign = Campaign(netlist, simulation, journal)
        print("Running the tests without a mutant", flush=True)
        list(pool.map(campaign.add, calls_on(design)))

        def judge(mutant: Mutant) -> str:
            verdict, test = campaign.judge(mutant, args.patience)
            print(f"{verdict:10} {mutant} {test}", flush=True)
            return verdict

        verdicts = Counter(pool.map(judge, mutants))

    killed, survived = verdicts[KILLED], verdicts[SURVIVED]
    score = killed / max(killed + survived, 1)
    print(
        f"{len(mutants)} mutants: {verdicts[EQUIVALENT]} proved equivalent, {killed} killed, "
        f"{survived} survived. Score {score:.1%}, target {TARGET:.0%}."
    )
    return int(score < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
