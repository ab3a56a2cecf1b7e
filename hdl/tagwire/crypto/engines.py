"""A sequencer with the engines that a `MoverListing` drives: the mover, AES and the flash."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring

from ..common.clock import cycles_over
from ..common.timers import Stopwatch, Timebase
from ..flash.commands import BUSY_LIMIT
from ..flash.port import SLOT_BYTES, FlashCond, FlashOp, FlashPort, FlashRegister, FlashSource
from ..microcode import Named, Program, Register, Sequencer
from ..microcode.instructions import Flow, Write
from .aes import Aes
from .instructions import CipherOp, MemoryMap, Move, Operand, Status
from .mover import Mover

PAUSE = 10e-3
"""This is far longer than a flash takes to wake, so that any switches settle meanwhile too."""
SECTOR_BIT = 0x10  # This bit of an address's middle byte tells the two sectors apart.

Offer = tuple[Mapping[Named, Value], Mapping[Named, Value]]
"""The conditions and operands that a part gives the listing."""


class Engines:
    """Adds them to `m`. The owner adds parts of its own, and then calls `supply`."""

    def __init__(self, m: Module, program: Program, memory: MemoryMap, timebase: Timebase) -> None:
        self._m, self._timebase = m, timebase
        # The ROM's block RAMs wake one by one after configuration, and a half-read word could
        # jump past the reading of the flash. So the sequencer waits for the first `medium` tick.
        awake = Signal()
        m.d.sync += awake.eq(awake | timebase.medium)
        self.seq = Sequencer(program, blocking=CipherOp.CIPHER)
        m.submodules.sequencer = ResetInserter(~awake)(self.seq)
        written = {it.address for it in program.instructions if isinstance(it, Write)}
        m.submodules.mover = self.mover = Mover(memory, [it for it in Move if it in written])
        self.flags = self.seq.flags(m)

    def supply(self, *offers: Offer) -> None:
        offers = self._cipher(), *offers
        self.seq.supply(
            self._m,
            self.flags | {name: it for conditions, _ in offers for name, it in conditions.items()},
            {name: it for _, operands in offers for name, it in operands.items()},
        )

    def _cipher(self) -> Offer:
        m, seq, mover = self._m, self.seq, self.mover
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
            Operand.SHIFTED: Cat(seq.port.received[7], mover.left[:7]),
        }

    def flash(self, clock: float, bus: Any, ring: int) -> Offer:
        """Add the flash, with its ring of records at the address `ring`."""
        m, port, mover = self._m, self.seq.port, self.mover
        m.submodules.flash_port = flash = FlashPort(clock, ring)
        wiring.connect(m, wiring.flipped(bus), flash.bus)
        m.d.comb += flash.next_slot.eq(self.seq.strobe(FlashOp.NEXT_SLOT))

        # The flash and the mover share the port. `received` comes from the last one to be read.
        to_flash = Signal(reset_less=True)
        from_flash = Signal(reset_less=True)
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

        pause = self.stopwatch("pause", FlashOp.RESTART_PAUSE, over=PAUSE, hung=BUSY_LIMIT)
        within, sector = flash.slot[:-1], flash.slot[-1]
        return {
            FlashCond.PAUSED: pause.over,
            FlashCond.HUNG: pause.hung,
            FlashCond.SECOND_SECTOR: sector,
            FlashCond.NEARLY_FULL: within[-2:].all(),
            FlashCond.LAST_SLOT: within.all(),
        }, {
            FlashSource.SLOT: flash.slot,
            FlashSource.SLOT_LOW: flash.address[:8],
            FlashSource.SLOT_END_LOW: flash.address[:8] | SLOT_BYTES - 1,
            FlashSource.SLOT_MIDDLE: flash.address[8:16],
            FlashSource.SPARE_MIDDLE: flash.address[8:16] & 0xF0 ^ SECTOR_BIT,
        }

    def noise(self, events: Value) -> Offer:
        """Mix `events`, whose times another clock sets, into an LFSR that never stops."""
        noise = Signal(31, reset_less=True)
        self._m.d.sync += noise.eq(Cat(noise[30] ^ noise[27] ^ events, noise))
        return {}, {Operand.NOISE: noise[:8]}

    def stopwatch(self, name: str, restart: Named, **marks: float) -> Stopwatch:
        """The first tick may come at once, so each mark waits for one more."""
        rate = self._timebase.slowest_rate
        self._m.submodules[name] = stopwatch = Stopwatch(
            {mark: cycles_over(seconds, rate) + 1 for mark, seconds in marks.items()}
        )
        self._m.d.comb += [
            stopwatch.tick.eq(self._timebase.slowest),
            stopwatch.restart.eq(self.seq.strobe(restart)),
        ]
        return stopwatch
