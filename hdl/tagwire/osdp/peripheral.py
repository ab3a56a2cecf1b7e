"""The peripheral device: a sequencer, and the engines that its listing controls."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import cycles_over
from ..common.lookup import lookup
from ..common.spi import SPI_BUS
from ..common.streams import symbol_stream
from ..common.timers import Stopwatch, Timebase
from ..crypto.aes import Aes
from ..crypto.instructions import CipherOp, Move, Operand, Status
from ..crypto.mover import Mover
from ..flash.commands import BUSY_LIMIT
from ..microcode import Named, Sequencer
from ..microcode.instructions import Flow, Register
from .card_queue import CardQueue
from .flash_port import FlashPort
from .instructions import Cond, Flag, FlashRegister, Op, Source
from .link.link import Link
from .memory_map import LINK, MEMORY
from .profile import Profile
from .program import program
from .protocol import OFF_LINE, REPLY_BIT
from .record import Trailer
from .signals.buzzer import Buzzer
from .signals.led import Led
from .signals.registers import written
from .switches import InstallButton, Tamper

PAUSE = 10e-3
"""This is far longer than a flash takes to wake, so that the switches settle meanwhile too."""
SECTOR_BIT = 0x10  # This bit of an address's middle byte tells the two sectors apart.

Offer = tuple[Mapping[Named, Value], Mapping[Named, Value]]
"""The conditions and operands that a part gives the listing."""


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
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The ROM's block RAMs wake one by one after configuration, and a half-read word could
        # jump past the reading of the key. So the sequencer waits for the first `medium` tick.
        awake = Signal()
        m.d.sync += awake.eq(awake | self._timebase.medium)
        seq = Sequencer(self.listing, blocking=CipherOp.CIPHER)
        m.submodules.sequencer = ResetInserter(~awake)(seq)
        m.submodules.mover = mover = Mover(MEMORY)
        flags = seq.flags(m)
        m.d.comb += self.fault.eq(flags[Flag.FAULT])

        parts = (
            self._crypto(m, seq, mover),
            self._flash(m, seq, mover),
            self._link(m, seq, mover, flags[Flag.LISTENING]),
            self._sqn(m, seq),
            self._reports(m, seq, mover),
        )
        self._signals(m, mover, flags[Flag.HOLD_SIGNALS])
        seq.supply(
            m,
            flags | {name: it for conditions, _ in parts for name, it in conditions.items()},
            {name: it for _, operands in parts for name, it in operands.items()},
        )
        return m

    def _crypto(self, m: Module, seq: Sequencer, mover: Mover) -> Offer:
        m.submodules.aes = aes = Aes()
        wiring.connect(m, mover.block, aes.block)
        m.d.comb += [aes.job.valid.eq(seq.strobe(CipherOp.CIPHER)), seq.ready.eq(aes.job.ready)]
        m.d.sync += aes.job.payload.eq(seq.argument)

        tested = Signal(reset_less=True)
        with m.If(seq.strobe(Flow.TEST)):
            m.d.sync += tested.eq(seq.masked)
        return {Register.TEST: tested, **{it: getattr(mover, it.name.lower()) for it in Status}}, {
            Operand.RECEIVED: seq.port.received,
            Operand.LEFT: mover.left,
            Operand.TARGET: mover.target,
            Operand.PADDING: mover.padding,
        }

    def _flash(self, m: Module, seq: Sequencer, mover: Mover) -> Offer:
        m.submodules.flash_port = flash = FlashPort(self._clock)
        wiring.connect(m, wiring.flipped(self.flash), flash.bus)
        m.d.comb += flash.next_slot.eq(seq.strobe(Op.NEXT_SLOT))

        # The flash and the mover share the port. `received` comes from the last one to be read.
        port = seq.port
        to_flash, from_flash = Signal(reset_less=True), Signal(reset_less=True)
        m.d.sync += to_flash.eq(port.address[2:] == FlashRegister.FLASH >> 2)
        with m.If(port.valid & (port.reading | (port.address >= min(Move)))):
            m.d.sync += from_flash.eq(to_flash)
        for device, chosen in (flash.port, to_flash), (mover.port, ~to_flash):
            m.d.comb += [
                device.valid.eq(port.valid & chosen),
                device.reading.eq(port.reading),
                device.address.eq(port.address),
                device.data.eq(port.data),
            ]
        m.d.comb += [
            port.done.eq(flash.port.done | mover.port.done),
            port.received.eq(Mux(from_flash, flash.port.received, mover.port.received)),
        ]

        pause = self._stopwatch(m, "pause", seq, Op.RESTART_PAUSE, over=PAUSE, hung=BUSY_LIMIT)
        within, sector = flash.slot[:-1], flash.slot[-1]
        return {
            Cond.PAUSED: pause.over,
            Cond.HUNG: pause.hung,
            Cond.SECOND_SECTOR: sector,
            Cond.NEARLY_FULL: within[-2:].all(),
            Cond.LAST_SLOT: within.all(),
        }, {
            Source.SLOT: flash.slot,
            Source.SLOT_LOW: flash.address[:8],
            Source.COMMIT_LOW: flash.address[:8] | Trailer.COMMIT,
            Source.SLOT_MIDDLE: flash.address[8:16],
            Source.SPARE_MIDDLE: flash.address[8:16] & 0xF0 ^ SECTOR_BIT,
        }

    def _link(self, m: Module, seq: Sequencer, mover: Mover, listening: Value) -> Offer:
        m.submodules.link = link = Link(self._clock, self._profile.bauds, self._timebase)
        wiring.connect(m, mover.inbox, link.inbox)
        wiring.connect(m, mover.sent, link.reply)
        written(m, mover.outputs, LINK, link.address, link.select)
        m.d.comb += [
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            self.de.eq(link.de),
            link.listening.eq(listening),
            link.take.eq(seq.strobe(Op.TAKE_TURN)),
        ]

        # The line's activity is mixed into this LFSR, at times that the panel's own clock sets.
        noise = Signal(31, reset_less=True)
        m.d.sync += noise.eq(Cat(noise[30] ^ noise[27] ^ link.idle, noise))

        silence = self._stopwatch(m, "silence", seq, Op.RESTART_SILENCE, over=OFF_LINE)
        return {
            Cond.HEARD: link.heard,
            Cond.TURN: link.turn,
            Cond.DRIVING: link.de,
            Cond.INTACT: link.intact,
            Cond.OVERSIZE: link.oversize,
            Cond.TIMED_OUT: silence.over,
        }, {Source.NOISE: noise[:8], Source.ADDRESS: link.address | REPLY_BIT}

    def _sqn(self, m: Module, seq: Sequencer) -> Offer:
        """The sequence number (SQN) runs 0, 1, 2, 3, 1, 2, 3 (050-09-02, 050-09-19)."""
        number, last = Signal(2, reset_less=True), Signal(2, reset_less=True)
        crc, begun = Signal(reset_less=True), Signal()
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
        m.submodules.card_queue = card = CardQueue(self._timebase)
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

    def _stopwatch(
        self, m: Module, name: str, seq: Sequencer, restart: Op, **marks: float
    ) -> Stopwatch:
        """The first tick may come at once, so each mark waits for one more."""
        rate = self._timebase.slowest_rate
        m.submodules[name] = stopwatch = Stopwatch(
            {mark: cycles_over(seconds, rate) + 1 for mark, seconds in marks.items()}
        )
        m.d.comb += [
            stopwatch.tick.eq(self._timebase.slowest),
            stopwatch.restart.eq(seq.strobe(restart)),
        ]
        return stopwatch
