"""The bench for tests that drive a whole reader through its pins."""

import math
from typing import Any, Literal, Self

from ..models import Card, Chip, Flash, Pn5180, Transponder
from ..monitors import Frame, LineCode, LineError, LineMonitor
from ..pins import FlashPins
from ..simtime import now, sleep
from .companions import BeepCheck, SideWires
from .rig import CHIPS, DESFIRE_START_UP, SETTLING_CYCLES, Rig
from .rig import FIELD_RESET as FIELD_RESET
from .rig import QUIET_READ_TIME as QUIET_READ_TIME
from .rig import READ_TIME as READ_TIME
from .rig import REFRESH_TIME as REFRESH_TIME
from .rig import ROUND_READ_TIME as ROUND_READ_TIME
from .rig import ROUND_TURN as ROUND_TURN
from .rig import TURN as TURN
from .scoreboard import Scoreboard
from .settings import DEFAULT_SETTINGS, Controls, Mode, Straps
from .spec import ReaderSpec

# What every model promises, beside the times for reading a card
START_UP = 120e-3
INPUT_DELAY = 50e-3
FRESHNESS = 50e-3
REARM = 1.05
LONGEST_REPEAT = 260e-3
RECOVERY = 300e-3


class ReaderBench(Rig):
    """A design from `reader_design`, with its reader chip, a flash chip and a panel around it.

        bench = await ReaderBench.start(dut, "001010")
        frame = await bench.tap(Card("1EA68671"))
        await bench.expect_silence(0.2)

    Whatever the test does, it fails on a broken chip rule, bad line timing, a frame that belongs
    to no card in the field, and a wrong present_n, rs232_tx or beep.

    Cards come and go through `field`. Faults are injected through `chip`, `chip.receiver`, `spi`,
    `flash` and `flash_pins`. `beeper.beeps` lists the beeps, and `scoreboard.sent` the frames.

    The bench makes the chip that the design was built for, unless `start` is given a `chip`. A
    frame for a card whose family is not in `spec.families` fails the test. `read_time` and
    `turn_time` give the waits that the bench allows this build.
    """

    def __init__(self, dut: Any, chip: Chip, flash: Flash, seed: int) -> None:
        super().__init__(dut, chip, flash, seed)
        if self.spec.model == "lecmi-wdt" or self.spec.options.desfire:
            self.flash_pins = FlashPins(dut.flash, flash)
        self.scoreboard = Scoreboard()
        self.setting = DEFAULT_SETTINGS[self.spec.model]
        self.tapped_at = -math.inf
        self._modes: list[tuple[float, Mode]] = []
        self._frame_starts: list[float] = []
        self._wanted: dict[LineCode, list[tuple[Transponder, str | None]]] = {}
        self._ready_at = 0.0
        self._beeps = BeepCheck(dut, self.spec, self._frame_starts)
        self.beeper = self._beeps.monitor

    @classmethod
    async def start(
        cls,
        dut: Any,
        setting: Controls | None = None,
        *,
        invert: bool = False,
        chip: Chip | None = None,
        flash: Flash | None = None,
        seed: int = 0,
        wait: bool = True,
    ) -> Self:
        """Reset the reader into `setting`, and unless `wait` is false let it start up.

        `invert` is the 713-52's strap. A LECMI-WDT's flash is left as it is if no setting is given.
        """
        spec = ReaderSpec.from_env()
        dut.rst.value = 1
        for name in ("red_n", "yellow_n", "green_n", "beep_n", "format_strap_n", "read_strap_n"):
            if hasattr(dut, name):
                getattr(dut, name).value = 1
        if spec.model == "713-52":
            dut.shutdown.value = 0
            dut.invert_n.value = int(not invert)
        await sleep(SETTLING_CYCLES / spec.clock)

        chip = chip or CHIPS[spec.options.front_end](seed=seed)
        bench = cls(dut, chip, flash or Flash(seed=seed), seed)
        if isinstance(setting, Straps):
            setting.store(bench.flash)
        bench.set(bench.setting if setting is None else setting)
        await bench._leave_reset(-math.inf, 0, wait)
        return bench

    # Settings, reset and power

    def set(self, setting: Controls) -> None:
        """Move the switches now. For `Straps`, only say what the reader is believed to hold."""
        self._modes.append((now(), Mode(self.spec, setting)))
        self.setting = setting
        if isinstance(setting, str):
            self.dut.dip_n.value = int(setting[::-1], 2) ^ 0x3F
        elif isinstance(setting, int):
            self.dut.select.value = setting

    async def choose(self, setting: Controls) -> None:
        """Change the setting, and wait until it is in force."""
        self.set(setting)
        if isinstance(setting, Straps):
            setting.store(self.flash)
            await self.reset()
        else:
            await sleep(INPUT_DELAY)

    async def reset(self, *, hold: float = 0.0, wait: bool = True) -> None:
        """Reset the core for at least `hold` seconds. Unread frames are forgotten."""
        self.dut.rst.value = 1
        self.lines.stop()
        self._side_wires.stop()
        await sleep(SETTLING_CYCLES / self.spec.clock)
        self._beeps.excused_until = max(self._beeps.excused_until, now())
        await self._leave_reset(self.lines.free_at, hold, wait)

    async def power_cycle(self, *, wait: bool = True) -> None:
        """Cut the power to the core, the chip and the flash at this instant, and restore it."""
        self._cut_power()
        await self.reset(wait=wait)

    async def hold_strap(self, strap: Literal["format", "read"], beeps: int) -> None:
        """Power up a LECMI-WDT with a strap low, and release it after so many beeps."""
        pin = getattr(self.dut, f"{strap}_strap_n")
        pin.value = 0
        self.excuse_beeps(math.inf)
        await self.power_cycle(wait=False)
        powered_at = now()
        while beeps:
            # The tail of a beep that the power cut short does not count.
            beeps -= (await self.beeper.read(timeout=1.5)).start > powered_at
        pin.value = 1
        self.excuse_beeps(1.5)

    async def set_up(self, strap: Literal["format", "read"], beeps: int) -> None:
        """The whole set-up, with a check that it is confirmed if it should be, and only then."""
        assert isinstance(self.setting, Straps), "only the LECMI-WDT has a set-up"
        options = self.spec.options
        stored = self.setting.after_set_up(strap, beeps, options.key is not None)
        await self.hold_strap(strap, beeps)
        if stored is None or (strap == "read" and options.read_mode):
            self.excuse_beeps(0)
            await self.expect_silence(1.2)
            return
        beep = await self.beeper.read(timeout=2.0)
        if abs(beep.length - 0.5) > 0.01:
            raise LineError(beep.start, f"the confirming beep lasts {beep.length * 1e3:.1f} ms")
        self.excuse_beeps(0)
        self.set(stored)
        await sleep(INPUT_DELAY)

    def excuse_beeps(self, seconds: float) -> None:
        """Let beeps start without a frame for this long."""
        self._beeps.excused_until = now() + seconds

    # Cards and frames

    async def tap(self, card: Transponder | str, *, within: float | None = None) -> Frame:
        """Once the lines are free, hold a card to the reader until its frame starts."""
        card = Card(card) if isinstance(card, str) else card
        within = self.read_time(card) if within is None else within
        await self.lines_free()
        self.tapped_at = now()
        self.field.add(card)
        if not await self.lines.started(within + card.power_up):
            raise LineError(now(), f"{card} was not sent within {within * 1e3:.1f} ms")
        self.field.remove(card)
        return await self.expect_frame(card)

    async def start_frame(self, card: Transponder) -> None:
        """Once the lines are free, bring a card, and return at its frame's first edge."""
        await self.lines_free()
        self.field.add(card)
        if not await self.lines.started(within := self.read_time(card)):
            raise LineError(now(), f"{card} was not sent within {within * 1e3:.1f} ms")

    async def hold(self, *cards: Transponder, seconds: float) -> list[Frame]:
        """Keep cards in the field for a time, and return the frames that start meanwhile."""
        self.tapped_at = now()
        self.field.add(*cards)
        await sleep(seconds)
        self.field.remove(*cards)
        return await self.frames()

    async def frames(self) -> list[Frame]:
        """All unread frames, with the one under way."""
        await self.lines.finished()
        return self.lines.read_all()

    async def expect_frame(self, *cards: Transponder, within: float | None = None) -> Frame:
        """The next frame, which must start `within` the lines being free and be one of `cards`."""
        if within is None:
            slow_start = isinstance(self.chip, Pn5180)
            within = self._search_time() + (self._restart_delay() if slow_start else 0)
            within += self.session_time
        frame = await self.lines.read(max(self._free_at() - now(), 0) + within)
        senders = self.scoreboard.senders(frame)
        if cards and not set(cards) & set(senders):
            raise LineError(frame.start, f"expected one of {list(cards)}, but got {senders[0]}")
        return frame

    async def expect_silence(self, seconds: float) -> None:
        """No frame may be unread, under way, or start in this time."""
        if await self.lines.started(seconds):
            frame = await self.lines.read()
            raise LineError(frame.start, f"unexpected frame for {self.scoreboard.senders(frame)}")
        self._side_wires.check_idle()

    async def lines_free(self) -> None:
        """Wait until the reader has started up, and its lines have had their rest."""
        await self.lines.finished()
        await sleep(self._free_at() - now())

    async def rearm(self) -> None:
        """Wait in silence until a card that has just left must be sent again."""
        await self.expect_silence(REARM)

    # The panel

    def _free_at(self) -> float:
        return max(self.lines.free_at, self._ready_at)

    async def _leave_reset(self, free_at: float, hold: float, wait: bool) -> None:
        dut, spec = self.dut, self.spec
        inverted = spec.options.invert_outputs != (
            spec.model == "713-52" and dut.invert_n.value == 0
        )
        self.lines = LineMonitor(
            [dut.data0, dut.data1], self._begin_frame, inverted=inverted, callback=self._check_frame
        )
        self.lines.free_at = free_at
        self._side_wires = SideWires(dut, spec, inverted)
        await sleep(hold + SETTLING_CYCLES / spec.clock)
        dut.rst.value = 0
        self._modes = self._modes[-1:]
        start_up = START_UP
        if spec.options.desfire:  # Counting the start may take an erase.
            start_up = min(START_UP + self.flash.erase_time, DESFIRE_START_UP)
        self._ready_at = now() + start_up
        await sleep(start_up if wait else 0)

    def _begin_frame(self) -> list[LineCode]:
        # A setting that was replaced a moment ago may still be in force.
        while len(self._modes) > 1 and self._modes[1][0] < now() - INPUT_DELAY:
            del self._modes[0]
        # Encode now: by the frame's end, a phone may have another UID.
        cards, self._wanted = self.field.cards_since(now() - FRESHNESS), {}
        for _, mode in self._modes:
            if code := mode.code:
                self._wanted.setdefault(code, []).extend((card, mode.bits(card)) for card in cards)
        self._frame_starts.append(now())
        return list(self._wanted)

    def _check_frame(self, frame: Frame) -> None:
        self.scoreboard.check(frame, self._wanted[frame.code])
        self._side_wires.check_frame(frame)
        self._beeps.check_frame(frame)
