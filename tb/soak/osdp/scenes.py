"""The scenes between the OSDP reader and its panel, and the odds of all its scenes."""

from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.golden.osdp import Command, Pattern, Reply, buzzer_record, led_record
from tagwire_tb.models import Transponder
from tagwire_tb.simtime import sleep

from ..scenes import Scene
from .cable import USUAL_TROUBLE
from .power import PowerScenes

_TIME_UNIT = 0.1
_TICK = 6e-3  # A pattern's first time may be short by a tick of the timebase.


class OsdpScenes(PowerScenes):
    def weights(self) -> dict[Scene, float]:
        # The scenes that all readers share are long, and the other four play them often.
        shared = {scene: weight / 8 for scene, weight in super().weights().items()}
        return shared | {
            self.tap: 110,
            self.bad_line: 14,
            self.panel_restart: 5,
            self.two_cards: 1,
            self.signals: 2,
            self.tamper: 1,
            self.change: 1,
            self.reader_reset: 1.5,
            self.cut_in_a_change: 2.5,
            self.cut_in_a_start: 0.7,
            self.bad_bit: 1,
            self.late_flash: 0.5,
            self.absent_flash: 0.3,
        }

    async def play_one(self) -> None:
        self.acu.cable.trouble = 0.2 if self.rng.random() < 0.05 else USUAL_TROUBLE
        await super().play_one()

    async def bad_line(self, card: Transponder) -> None:
        self.acu.cable.trouble = 0.35
        await self.tap(card)

    async def panel_restart(self, card: Transponder) -> None:
        """It comes before the card is fetched, or before its RAW reply is confirmed."""
        if self.rng.random() < 0.3:
            await self.bench.present(card)
            await self._start_over()
        else:
            await self._arrive(card)
            self.bench.field.remove()
            await self._start_over()
            await self.acu.poll(restarted=True)
        await self._expect_frame(card)

    async def two_cards(self, card: Transponder) -> None:
        """Both come and go between two polls, and must be reported in their order."""
        cards = [await self.bench.present(it) for it in (card, self._steady(self._draw()))]
        if self.rng.random() < 0.5:
            await self.acu.poll()
            await self._start_over()
            await self.acu.poll(restarted=True)
        await self._expect_frame(*cards)

    async def signals(self, card: Transponder) -> None:
        """The panel answers a card. A retry that ran its command again would spoil the times."""
        bench, rng = self.bench, self.rng
        await self.tap(card)
        flash = bench.colour ^ rng.randint(1, 3)
        rest, units = flash ^ rng.randint(1, 3), rng.choice((1, 1, 2))
        self.acu.cable.trouble = 0.2
        light = led_record(Pattern(rest), Pattern(flash), units)
        await self.acu.expect(Reply.ACK, Command.LED, light)
        await self.acu.expect(Reply.ACK, Command.BUZ, buzzer_record(1))
        await sleep(units * _TIME_UNIT + _TICK)
        lights, beeps = bench.lights[1:], bench.beeper.beeps
        assert [it.colour for it in lights] == [flash, rest], f"the LED showed {lights}"
        assert abs(lights[1].time - lights[0].time - units * _TIME_UNIT) <= _TICK, f"{lights}"
        assert len(beeps) == 1 and abs(beeps[0].length - _TIME_UNIT) <= _TICK, f"{beeps}"
        del bench.lights[:-1], beeps[:]

    async def tamper(self, card: Transponder) -> None:
        """The housing opens as a card comes, and neither report may hide the other."""
        self.bench.dut.tamper.value = 1
        await self.tap(card)
        await self._expect_silence(INPUT_DELAY)
        self.bench.dut.tamper.value = 0
        await self._expect_silence(INPUT_DELAY)
        assert self.acu.statuses == [b"\1\0", b"\0\0"], f"tamper gave {self.acu.statuses}"
        self.acu.statuses.clear()

    async def _start_over(self) -> None:
        """Neither SQN 0 nor a CHLNG in a session confirms the last reply."""
        if self.bench.panel.session and self.rng.random() < 0.5:
            await self.acu.open_session(self.acu.stored.key)
        else:
            await self.acu.restart()
