"""Times a card's arrival to the first edge on data0 or data1, inside the simulator.

The reader is the whole design with its default options. It first sends another card, checked in
full, and that card leaves. Once the lines have rested, the reader goes on polling an empty field.
One whole cycle from refresh to refresh is cut into equal slices, and at a random instant of each
the simulator process is forked. In the copy a powered card with a random UID arrives, and the copy
ends at the first edge. So each sample starts from the true steady state, and none has to pay for a
frame and its rest, which are 2 million cycles at 12 MHz.
"""

import random
from collections.abc import AsyncIterator
from typing import Any

import cocotb

from tagwire_tb.bench import Controls, ReaderBench, Straps, mailbox
from tagwire_tb.bench.reader import REFRESH_TIME
from tagwire_tb.forking import in_a_copy
from tagwire_tb.models import Card, Transponder
from tagwire_tb.simtime import now, sleep

UID_LENGTHS = (4, 7, 10)


@cocotb.test
async def time_arrivals(dut: Any) -> None:
    request = mailbox.request()
    setting: Controls = request["setting"]
    bench = await ReaderBench.start(dut, Straps(setting) if isinstance(setting, int) else setting)
    rng = random.Random(request["seed"])
    await bench.tap(Card(rng.randbytes(7)))
    delays: list[list[float]] = [[] for _ in UID_LENGTHS]
    async for _ in slices(bench, request["samples"], rng):
        for length, samples in zip(UID_LENGTHS, delays, strict=True):
            samples.append(await delay_in_a_copy(bench, Card(rng.randbytes(length))))
    mailbox.answer(delays)


async def slices(bench: ReaderBench, count: int, rng: random.Random) -> AsyncIterator[None]:
    """Stops at a random instant in each slice of one cycle from refresh to refresh."""
    while len(refreshes := [time for time, on in bench.field.history if not on]) < 2:
        assert now() < 3 * REFRESH_TIME, "the chip is not refreshed"
        await bench.expect_silence(0.1)
    first, second = refreshes

    began, step = now(), (second - first) / count
    for number in range(count):
        await sleep(began + (number + rng.random()) * step - now())
        yield


async def delay_in_a_copy(bench: ReaderBench, card: Transponder, after: float = 0.0) -> float:
    async def delay() -> float:
        await sleep(after)
        arrival = now()
        bench.field.add(card)
        assert await bench.lines.started(bench.read_time(card)), f"{card} was not sent"
        return now() - arrival

    return await in_a_copy(delay)
