"""The front end: a sequencer, what its listing works on, and a reader chip's pins."""

from typing import Any

from amaranth.hdl import Const, Module, ResetInserter, Signal, Value
from amaranth.lib.wiring import In, Out

from ...common.clock import check_clock, cycles_over
from ...common.spi import connect_pins, forward_pins, spi_pins
from ...common.streams import uid_stream
from ...common.timers import Divider, Stopwatch, Timebase, registered, tally, timebase_for
from ...microcode import Named, Sequencer
from ..chip import Chip, ChipHost
from ..instructions import CLEARLY, SLOT, TICK, After, Cond, Flag, Held, Op
from ..mailbox import Mail
from ..policy import FAMILY_CODES, Policy
from ..protocols import iso14443_4, mifare_classic
from .authenticator import Authenticator
from .block_transfer import LONGEST_FWT, BlockTransfer
from .datapath import Datapath
from .program import program
from .schedule import LAST_CALL, RECALL, RecallTimer, Schedule, SleepTimer, recall_can_wait

MISSES = 8
TRIES = 4
# These run from RATS to the number, for a card that answers as fast as a real one.
DESFIRE_AIR_TIME, DESFIRE_CYCLES = 20e-3, 16_000
REFUSALS = 12
"""With a fifth of all replies damaged, a try with the right key fails 36 times in 100, and twelve
tries in a row five times in a million."""

Conditions = dict[Named, Value]


class FrontEnd(ChipHost):
    """Polls a reader chip for cards and offers each new card's checked UID.

    It remembers the last card that it offered, and offers that one again only on request. Beside
    the ports there is `family`: that card's, from FAMILY_CODES.

    Ports:
        power: 0 holds the reader chip powered down; tie to 1 if unused
        field: 0 switches the RF field off; tie to 1 if unused
        keep: 1 looks for the last card only; tie to 0 if unused
        again: 1 offers the last card's UID each time that it answers; 0 offers only other cards
        seen: high for a cycle each time that the last card answers
        fault: high while the reader chip does not work, or the flash of a DESFire build
        uid_data: the UID's 4 to 10 bytes as the card sends them; a FeliCa IDm last byte first
        uid_last: marks the last byte
        uid_secured: the bytes are a secured card's code, least significant first
        uid_valid, uid_ready: a byte moves when both are high; polling waits for it
        want_secured: 1 tries the key on MIFARE Classic cards, unless the read mode is fixed
        only_secured: 1, with `want_secured`, ignores all other cards
    """

    def __init__(
        self,
        clock: float,
        chip: Chip,
        policy: Policy,
        timebase: Timebase | None = None,
        *,
        application: Any = None,
    ) -> None:
        """For DESFire it has an `Authenticator` and the flash's pins, unless another sequencer
        serves as the `application`. `ready` is then high once the flash is no longer needed."""
        self._clock = check_clock(clock)
        self._chip = chip
        self._policy = policy
        self._timebase = timebase
        self._application = application
        self.listing = program(chip, policy)
        self.pins = dict(chip.PINS) | (
            spi_pins("flash") if policy.desfire and not application else {}
        )
        super().__init__(
            self.pins
            | {"power": In(1, init=1), "field": In(1, init=1), "keep": In(1), "again": In(1)}
            | ({"want_secured": In(1), "only_secured": In(1)} if policy.keyed else {})
            | {"seen": Out(1), "fault": Out(1), "uid": Out(uid_stream(secured=policy.secured))}
        )
        self.family = Signal(2)
        self.ready = Signal()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timebase = timebase_for(m, self._clock, self._timebase)
        seq = Sequencer(self.listing, blocking=Op.EMIT)
        flags = seq.flags(m)
        datapath = Datapath(m, seq, flags[Flag.SEARCHING], self.listing.conditions)
        chip = self._chip.hook_up(m, seq, datapath.valid_bits, self._clock, timebase)
        m.submodules.sequencer = seq if chip.abort is None else ResetInserter(chip.abort)(seq)
        forward_pins(m, self._chip.PINS, chip.port, self)

        times, ticks = self._stopwatch(m, seq)
        conditions = (
            self._inputs()
            | times
            | self._schedule(m, seq, timebase, flags)
            | self._tallies(m, seq, flags)
            | flags
            | datapath.conditions
            | dict(chip.conditions)
        )
        operands = datapath.operands | dict(chip.operands)
        offered, fault = datapath.byte, flags[Flag.FAULT]
        if self._policy.desfire:
            application, fault = self._authenticator(m, timebase, fault)
            blocks = BlockTransfer(m, seq, ticks, timebase)
            blocks.add_mailbox(datapath, flags[Mail.NEW_CARD], application)
            m.d.comb += [self.ready.eq(blocks.conditions[Mail.READY]), self.uid.p.secured.eq(1)]
            conditions |= blocks.conditions | {Cond.FIELD: self.field & self.ready}
            operands |= blocks.operands
            offered = application.mail
        seq.supply(m, conditions, operands)
        m.d.comb += [
            chip.port.run.eq(flags[Flag.RUN]),
            self.fault.eq(fault),
            self.seen.eq(seq.strobe(Op.SEEN)),
            self.uid.valid.eq(seq.strobe(Op.EMIT)),
            self.uid.p.data.eq(offered),
            self.uid.p.last.eq(SLOT(seq.argument[: SLOT.size]).last),
            seq.ready.eq(self.uid.ready),
        ]
        for name in self._policy.families if self._policy.in_turns else ():
            with m.If(flags[Held(name)]):
                m.d.comb += self.family.eq(FAMILY_CODES[name])
        if self._policy.keyed:
            m.d.comb += self.uid.p.secured.eq(flags[Flag.SECURED])
        return m

    def _authenticator(self, m: Module, timebase: Timebase, chip_fault: Value) -> tuple[Any, Value]:
        """Return the application, and the fault of the chip or of our own flash."""
        if self._application or not (credentials := self._policy.credentials):
            return self._application, chip_fault
        m.submodules.authenticator = own = Authenticator(self._clock, credentials, timebase)
        connect_pins(m, own.flash, self, "flash")
        return own.cards, registered(m, "any_fault", chip_fault | own.fault)

    def _inputs(self) -> Conditions:
        inputs: Conditions = {
            Cond.POWER: self.power,
            Cond.FIELD: self.field,
            Cond.KEEP: self.keep,
            Cond.AGAIN: self.again,
        }
        if self._policy.keyed:
            fixed = self._policy.read_mode
            inputs[Cond.WANT_SECURED] = Const(fixed > 1) if fixed else self.want_secured
            inputs[Cond.ONLY_SECURED] = Const(fixed > 2) if fixed else self.only_secured
        return inputs

    def _stopwatch(self, m: Module, seq: Sequencer) -> tuple[Conditions, Value]:
        """Every wait is timed on our own clock, since a faulty chip's flags can lie."""
        wanted = self.listing.conditions
        marks: dict[Named, After] = {it: it for it in wanted if isinstance(it, After)}
        if Cond.RECALL_CAN_WAIT in wanted:
            point = recall_can_wait(self._chip.READ_CYCLES / self._clock)
            marks[Cond.RECALL_CAN_WAIT] = marks.get(point, point)
        m.submodules.unit = unit = Divider(cycles_over(TICK, self._clock))
        ticks = {mark.name: mark.ticks for mark in marks.values()}
        if self._policy.desfire:
            ticks["longest_fwt"] = LONGEST_FWT
        m.submodules.stopwatch = stopwatch = Stopwatch(ticks)
        m.d.comb += [
            unit.restart.eq(seq.strobe(Op.RESTART)),
            stopwatch.restart.eq(seq.strobe(Op.RESTART)),
            stopwatch.tick.eq(unit.tick),
        ]
        return {it: getattr(stopwatch, mark.name) for it, mark in marks.items()}, stopwatch.count

    def _tallies(self, m: Module, seq: Sequencer, flags: Conditions) -> Conditions:
        missed, cleared = seq.strobe(Op.COUNT_MISS), seq.strobe(Op.CLEAR_MISSES)
        tallies: Conditions = {Cond.CARD_LOST: tally(m, "misses", MISSES, missed, cleared)}
        if self._policy.keyed:
            refused, authenticating = seq.strobe(Op.COUNT_REFUSAL), flags[Flag.AUTHENTICATING]
            tallies[Cond.KEY_REFUSED] = tally(m, "refusals", REFUSALS, refused, ~authenticating)
        if self._policy.in_turns or self._policy.desfire:
            tried, cleared = seq.strobe(Op.COUNT_TRY), seq.strobe(Op.CLEAR_TRIES)
            limit = iso14443_4.RETRIES if self._policy.desfire else TRIES
            tallies[Cond.RETRIES_EXHAUSTED] = tally(m, "tries", limit, tried, cleared)
        return tallies

    def _schedule(
        self, m: Module, seq: Sequencer, timebase: Timebase, flags: Conditions
    ) -> Conditions:
        extra_time = self._chip.READ_CYCLES / self._clock
        if self._policy.keyed:
            extra_time = 1.5 * extra_time + mifare_classic.AIR_TIME
        if self._policy.desfire:
            extra_time = 3 * extra_time + DESFIRE_AIR_TIME + DESFIRE_CYCLES / self._clock
        m.submodules.schedule = schedule = Schedule(timebase, extra_time)
        # Garbled sightings must not put off the refresh: the receiver may be what garbles them.
        clearly_seen = seq.strobe(Op.SEEN) & (seq.argument & CLEARLY).any()
        m.d.comb += [
            schedule.seen.eq(clearly_seen),
            schedule.defer_refresh.eq(seq.strobe(Op.DEFER_REFRESH)),
        ]
        if Flag.QUIET in flags:
            with m.If(schedule.quiet):
                m.d.sync += flags[Flag.QUIET].eq(1)
        if self._policy.in_turns:
            m.submodules.recall = recall = RecallTimer(timebase)
            m.d.comb += recall.seen.eq(seq.strobe(Op.SEEN))
            with m.If(recall.due):
                m.d.sync += flags[Flag.RECALL].eq(1)

        conditions: Conditions = {Cond.REFRESH_DUE: schedule.refresh_due}
        if self._policy.poll_period is not None:
            # Where families take turns, the chip stays awake until RECALL has been acted on.
            last_call = RECALL + 2e-3 if self._policy.in_turns else LAST_CALL
            m.submodules.sleep = sleep = SleepTimer(timebase, self._policy.poll_period, last_call)
            m.d.comb += [
                sleep.seen.eq(seq.strobe(Op.SEEN)),
                sleep.heard.eq(seq.strobe(Op.HEARD)),
                sleep.polled.eq(seq.strobe(Op.POLLED)),
            ]
            conditions |= {Cond.POLLING: sleep.polling, Cond.AWAKE: sleep.awake}
        return conditions
