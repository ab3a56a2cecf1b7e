"""Taps the cards inside the simulator, and brings back what passed on air and on the wires."""

import random
from typing import Any, NamedTuple

import cocotb

from tagwire_tb.bench import Controls, OsdpBench, ReaderBench, mailbox
from tagwire_tb.bench.reader import REARM
from tagwire_tb.bench.rig import LONGEST_ATTEMPT
from tagwire_tb.bench.talk import Transcript, Visit
from tagwire_tb.bench.taps import Recording, Tap
from tagwire_tb.golden.osdp import Reply, card_bits
from tagwire_tb.models import Card, CardState, DesfireCard
from tagwire_tb.models.cards.desfire import Command
from tagwire_tb.monitors import Recorder
from tagwire_tb.sim import Simulation
from tagwire_tb.simtime import now, sleep

from . import Credential
from .exchange import Session, describe

_TAIL, _STEP = 20e-3, 0.5e-3
_RECORDED = (
    *("data0", "data1", "present_n", "rs232_tx", "rs485_rx", "rs485_tx", "rs485_de"),
    *("beeper", "fault", "led_red", "led_yellow", "led_green", "led_blue"),
)


class _Request(NamedTuple):
    credentials: list[Credential]
    setting: Controls | None
    invert: bool


class _Tampered(DesfireCard):
    """It knows the key, but one bit of its file's MAC or cryptogram is changed on the way."""

    def respond(self, command: bytes) -> tuple[bytes, float]:
        reply, time = super().respond(command)
        return reply[:-1] + bytes([reply[-1] ^ (command[0] == Command.READ_DATA)]), time

    def number_for(self, site: Any, key: bytes) -> None:
        return None


def run_cards(
    simulation: Simulation,
    credentials: list[Credential],
    setting: Controls | None = None,
    invert: bool = False,
) -> tuple[Any, list[Session]]:
    """A `Recording` and the sessions. Without a `setting`, the OSDP reader gives a `Transcript`."""
    return mailbox.ask(simulation, __name__, _Request(credentials, setting, invert))


@cocotb.test
async def tap_cards(dut: Any) -> None:
    request: _Request = mailbox.request()
    bench: ReaderBench | OsdpBench
    if request.setting is None:
        bench = await OsdpBench.start(dut, wait=False)
    else:
        bench = await ReaderBench.start(dut, request.setting, invert=request.invert, wait=False)
    origin = now()
    recorder = Recorder(getattr(dut, name) for name in _RECORDED if hasattr(dut, name))
    if isinstance(bench, OsdpBench):
        await _connect(bench)

    taps: list[Any] = []
    sessions, last_sent = [], None
    for credential in request.credentials:
        if taps:
            await sleep(REARM if last_sent == credential.uid[:4] else bench.turn_time)
        card = _card(bench, credential)
        tap = await (_visit(bench, card) if isinstance(bench, OsdpBench) else _tap(bench, card))
        sent = bool(tap.bits if isinstance(tap, Visit) else tap.frame)
        last_sent = credential.uid[:4] if sent else last_sent
        taps.append(tap)
        session = describe(credential, bench.field.frames, tap.time, bench.spec.options)
        sessions.append(session._replace(refusal=None) if sent else session)

    await sleep(_TAIL)
    if isinstance(bench, OsdpBench):
        mailbox.answer((Transcript(bench.panel.log, taps, origin, recorder.vcd()), sessions))
    else:
        mailbox.answer((Recording(taps, recorder.vcd()), sessions))


def _card(bench: ReaderBench | OsdpBench, credential: Credential) -> Card:
    (uid, kind, number), options = credential, bench.spec.options
    assert options.desfire and options.desfire_key
    if kind == "uid-only":
        return Card(uid)
    key = bytes(byte ^ (0xFF if kind == "wrong-key" else 0) for byte in options.desfire_key)
    model = _Tampered if kind == "bad-mac" else DesfireCard
    card = model.issued(uid, number, key, **vars(options.desfire))
    if kind == "no-application":
        del card.applications[options.desfire.aid]
    return card


async def _tap(bench: ReaderBench, card: Card) -> Tap:
    await bench.lines_free()
    arrived_at = now()
    bench.field.add(card)
    sent = await bench.lines.started(bench.read_time(card) + bench.turn_time)
    await _withdraw(bench, card)
    return Tap(card.uid, arrived_at, await bench.expect_frame() if sent else None)


async def _withdraw(bench: ReaderBench | OsdpBench, card: Card) -> None:
    """A card that left in the middle of an attempt would delay the next one."""
    deadline = now() + LONGEST_ATTEMPT
    while card.state is CardState.PROTOCOL and now() < deadline:
        await sleep(_STEP)
    await sleep(2 * _STEP)  # The card is still echoing DESELECT.
    bench.field.remove()


async def _connect(bench: OsdpBench) -> None:
    assert await bench.answers(), "it does not answer"
    panel = bench.panel
    del panel.log[:-1]
    await (panel.handshake() if panel.key else panel.install(random.Random(0).randbytes(16)))
    await bench.poll_for(Reply.ACK, bench.turn_time)


async def _visit(bench: OsdpBench, card: Card) -> Visit:
    arrived_at = now()
    bench.field.add(card)
    reply = await bench.poll_for(Reply.RAW, bench.read_time(card) + bench.turn_time)
    await _withdraw(bench, card)
    if reply is None:
        return Visit(card.uid, "a", arrived_at)
    return Visit(card.uid, "a", arrived_at, card_bits(reply.data), bench.line.drives[-1].start)
