"""The peripheral device: a sequencer, and the engines that its listing controls."""

from dataclasses import replace
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..cards.front_end.authenticator import serve_cards
from ..cards.mailbox import APPLICATION
from ..common.lookup import lookup
from ..common.spi import SPI_BUS
from ..common.streams import symbol_stream
from ..common.timers import Timebase
from ..crypto.engines import Engines, Offer
from ..crypto.mover import Mover
from ..microcode import Sequencer
from .card_queue import CardQueue
from .instructions import Cond, Flag, Op, Source
from .link.link import Link
from .memory_map import LINK, MEMORY
from .profile import Profile
from .program import program
from .protocol import OFF_LINE, REPLY_BIT
from .record import ADDRESS
from .signals.buzzer import Buzzer
from .signals.led import Led
from .signals.registers import written
from .switches import InstallButton, Tamper


class PeripheralDevice(wiring.Component):
    """Takes Wiegand frames as `symbols`, and serves an OSDP panel.

    `fault` is high while the flash does not work.
    """

    def __init__(self, clock: float, profile: Profile, timebase: Timebase) -> None:
        self._clock = clock
        self._profile = profile
        self._timebase = timebase
        self.listing = program(profile)
        super().__init__(
            {"symbols": In(symbol_stream(1)), "chip_fault": In(1)}
            | {"rx": In(1, init=1), "tx": Out(1, init=1), "de": Out(1), "flash": Out(SPI_BUS)}
            | {"tamper": In(1), "install_n": In(1, init=1)}
            | dict.fromkeys(("red", "green", "tone", "fault"), Out(1))
            | ({"cards": In(APPLICATION)} if profile.credentials else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        credentials = self._profile.credentials
        memory = replace(MEMORY, banks=2) if credentials else MEMORY
        engines = Engines(m, self.listing, memory, self._timebase)
        seq, mover, flags = engines.seq, engines.mover, engines.flags
        m.d.comb += [self.fault.eq(flags[Flag.FAULT]), mover.bank.eq(flags[Flag.DESFIRE_BANK])]
        m.submodules.link = link = Link(self._clock, self._profile.bauds, self._timebase)
        self._signals(m, mover, flags[Flag.HOLD_SIGNALS])
        engines.supply(
            engines.flash(self._clock, self.flash, ADDRESS),
            engines.noise(link.idle ^ self.cards.noise if credentials else link.idle),
            self._link(m, engines, link),
            self._sqn(m, seq),
            self._reports(m, seq, mover),
            *([serve_cards(m, engines, self.cards)] if credentials else []),
        )
        return m

    def _link(self, m: Module, engines: Engines, link: Link) -> Offer:
        seq, mover = engines.seq, engines.mover
        wiring.connect(m, mover.inbox, link.inbox)
        wiring.connect(m, mover.sent, link.reply)
        written(m, mover.outputs, LINK, link.address, link.select)
        m.d.comb += [
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            self.de.eq(link.de),
            link.listening.eq(engines.flags[Flag.LISTENING]),
            link.take.eq(seq.strobe(Op.TAKE_TURN)),
        ]

        silence = engines.stopwatch("silence", Op.RESTART_SILENCE, over=OFF_LINE)
        return {
            Cond.HEARD: link.heard,
            Cond.TURN: link.turn,
            Cond.DRIVING: link.de,
            Cond.INTACT: link.intact,
            Cond.OVERSIZE: link.oversize,
            Cond.TIMED_OUT: silence.over,
        }, {Source.ADDRESS: link.address | REPLY_BIT}

    def _sqn(self, m: Module, seq: Sequencer) -> Offer:
        """The sequence number (SQN) runs 0, 1, 2, 3, 1, 2, 3 (050-09-02, 050-09-19)."""
        number = Signal(2, reset_less=True)
        last = Signal(2, reset_less=True)
        crc = Signal(reset_less=True)
        begun = Signal()
        with m.If(seq.strobe(Op.LATCH_CONTROL)):
            m.d.sync += Cat(number, crc).eq(seq.port.received)
        with m.If(seq.strobe(Op.ACCEPT_SQN)):
            m.d.sync += [last.eq(number), begun.eq(1)]
        return {
            Cond.CRC: crc,
            Cond.SQN_ZERO: number == 0,
            Cond.SQN_NEXT: begun & (number == lookup(last, [1, 2, 3, 1])),
            Cond.SQN_SAME: begun & (number == last),
        }, {
            Source.CONTROL: Cat(number, crc),
            Source.SECURE_CONTROL: Cat(number, crc, Const(1)),
        }

    def _reports(self, m: Module, seq: Sequencer, mover: Mover) -> Offer:
        short_bits = self._profile.short_card_bits
        m.submodules.card_queue = card = CardQueue(self._timebase, short_bits)
        m.submodules.tamper = tamper = Tamper(self._timebase)
        m.submodules.install = install = InstallButton(self._timebase)
        wiring.connect(m, wiring.flipped(self.symbols), card.symbols)
        wiring.connect(m, mover.card, card.bytes)
        m.d.comb += [
            card.release.eq(seq.strobe(Op.RELEASE_CARD)),
            tamper.switch.eq(self.tamper),
            tamper.release.eq(seq.strobe(Op.RELEASE_TAMPER)),
            install.button_n.eq(self.install_n),
            install.release.eq(seq.strobe(Op.RELEASE_INSTALL)),
        ]
        return {
            Cond.CARD: card.waiting,
            Cond.CARD_EXPIRED: card.expired,
            **({Cond.CARD_SHORT: card.short} if short_bits else {}),
            Cond.TAMPER_DUE: tamper.due,
            Cond.TAMPER_CURRENT: tamper.due & (tamper.change == tamper.open),
            Cond.INSTALL: install.held,
        }, {
            Source.TAMPER: tamper.open,
            Source.TAMPER_CHANGE: tamper.change,
            Source.CHIP_FAULT: self.chip_fault,
        }

    def _signals(self, m: Module, mover: Mover, hold: Value) -> None:
        m.submodules.led = led = Led(self._timebase)
        m.submodules.buzzer = buzzer = Buzzer(self._timebase)
        wiring.connect(m, mover.outputs, led.outputs, buzzer.outputs)
        m.d.comb += [
            led.hold.eq(hold),
            buzzer.hold.eq(hold),
            self.red.eq(led.red),
            self.green.eq(led.green),
            self.tone.eq(buzzer.tone),
        ]
