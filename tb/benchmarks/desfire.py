"""The delay of a DESFire credential. Samples are taken as `arrivals` describes."""

import random
from statistics import median
from typing import Any

import cocotb

from tagwire import DesfireSite, Options
from tagwire_boards import CLOCK
from tagwire_tb.bench import ReaderBench, mailbox, reader_design

from .arrivals import delay_in_a_copy, slices
from .asking import ask
from .page import table

SAMPLES = 100
TARGET = 27e-3
SITE = DesfireSite(aid=0xF51BC0, file=2, key_number=1, mode="enciphered", length=5)


@cocotb.test
async def time_credentials(dut: Any) -> None:
    bench, rng = await ReaderBench.start(dut, "001010"), random.Random(1)
    await bench.tap(bench.desfire_card(1))
    delays = []
    async for _ in slices(bench, mailbox.request(), rng):
        card = bench.desfire_card(rng.getrandbits(40), b"\x04" + rng.randbytes(6))
        delays.append(await delay_in_a_copy(bench, card))
    mailbox.answer(delays)


def measure_credentials() -> list[float]:
    options = Options(desfire=SITE, desfire_key=bytes(range(16)))
    delays: list[float] = ask(reader_design("714-52", CLOCK, options=options), __name__, SAMPLES)
    if (found := median(delays)) > TARGET:
        raise ValueError(f"a DESFire takes {found * 1e3:.2f} ms; the target is {TARGET * 1e3:g}")
    return delays


def credential_table(delays: list[float]) -> str:
    return table(["Front end", "Median, ms"], [["MFRC522", f"{median(delays) * 1e3:.2f}"]])
