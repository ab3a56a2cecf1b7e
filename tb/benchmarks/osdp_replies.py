"""How long the OSDP reader takes to reply: from a command's last stop bit to the driver's rise."""

import random
import sys
from collections import defaultdict
from typing import Any

import cocotb

from tagwire import Options
from tagwire_boards import CLOCK
from tagwire_tb.bench import OsdpBench, mailbox, reader_design
from tagwire_tb.golden.osdp import (
    Colour,
    Command,
    Pattern,
    Reply,
    comset_data,
    keyset_data,
    led_record,
)
from tagwire_tb.models import Card, Flash
from tagwire_tb.osdp import Exchange
from tagwire_tb.simtime import sleep

from .asking import ask
from .page import table

BAUD = 115200
ROUNDS = 70  # whose records fill both flash sectors, so that one must be erased
# Seven records are padded to 112 bytes, and the packet has 126. An eighth would not fit.
MOST_RECORDS = 7
TARGETS = {
    "POLL, ACK": 1e-3,
    "POLL, RAW": 1e-3,
    "CAP, PDCAP": 1e-3,
    "LED with one record, ACK": 1e-3,
    f"LED with {MOST_RECORDS} records, ACK": 1e-3,
    "CHLNG, CCRYPT": 3e-3,
    "SCRYPT, RMAC_I": 3e-3,
    "KEYSET, ACK": 200e-3,
    "COMSET, COM": 200e-3,
}
BEHIND_AN_ERASE = "either of those behind an erase, with BUSY meanwhile"
_HEADS = ("Command and reply", "Worst, ms")
_RECORD = led_record(Pattern(Colour.RED, 1, 1), Pattern(Colour.GREEN, 1, 1), timer=3)


@cocotb.test
async def time_replies(dut: Any) -> None:
    draw = random.Random(1)
    bench = await OsdpBench.start(dut, flash=Flash(erase_time=400e-3, program_time=3e-3))
    panel = bench.panel
    await panel.install(draw.randbytes(16))
    for _ in range(mailbox.request()):
        await bench.tap(Card(b"\4" + draw.randbytes(6)))
        for reply, command, data in (
            (Reply.ACK, Command.POLL, None),
            (Reply.PDCAP, Command.CAP, None),
            (Reply.ACK, Command.LED, _RECORD),
            (Reply.ACK, Command.LED, _RECORD * MOST_RECORDS),
            (Reply.ACK, Command.KEYSET, keyset_data(draw.randbytes(16))),
            (Reply.COM, Command.COMSET, comset_data(draw.randrange(0x7F), int(bench.line.baud))),
        ):
            await sleep(draw.random() * 1e-3)  # to meet the reader's other work at any point
            await panel.expect(reply, command, data)
        await panel.handshake()

    worst: dict[str, float] = defaultdict(float)
    asked_at = None
    for exchange in panel.log:
        if not (exchange.drive and exchange.reply):
            continue
        if exchange.reply.code == Reply.BUSY:
            asked_at = asked_at or exchange.drive.start - exchange.drive.delay
            continue
        name = BEHIND_AN_ERASE if asked_at else reply_name(exchange)
        delay = exchange.drive.start - asked_at if asked_at else exchange.drive.delay
        worst[name], asked_at = max(worst[name], delay), None
    mailbox.answer(worst)


def reply_name(exchange: Exchange) -> str:
    assert exchange.command and exchange.reply
    command = Command(exchange.command.code).name
    if exchange.command.code == Command.LED:
        records = len(exchange.command.data) // len(_RECORD)
        command += f" with {records} records" if records > 1 else " with one record"
    return f"{command}, {Reply(exchange.reply.code).name}"


def measure_replies(rounds: int = ROUNDS) -> dict[str, float]:
    design = reader_design("osdp", CLOCK, options=Options(baud=BAUD))
    worst: dict[str, float] = ask(design, __name__, rounds)
    check_targets(worst)
    return worst


def check_targets(worst: dict[str, float]) -> None:
    """Print each time beside its target, and fail if one is missed."""
    rows = [[name, f"{worst[name] * 1e3:.2f}", f"{it * 1e3:g}"] for name, it in TARGETS.items()]
    print(table([*_HEADS, "Target, ms"], rows), file=sys.stderr, flush=True)
    if missed := [name for name, target in TARGETS.items() if worst[name] > target]:
        raise ValueError(f"these OSDP replies miss their targets: {'; '.join(missed)}")


def reply_table(worst: dict[str, float]) -> str:
    names = [*TARGETS, *[BEHIND_AN_ERASE] * (BEHIND_AN_ERASE in worst)]
    return table(_HEADS, [[name, f"{worst[name] * 1e3:.2f}"] for name in names])
