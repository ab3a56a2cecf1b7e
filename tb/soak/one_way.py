"""The scenes of the readers that send frames on wires, unasked."""

from itertools import pairwise

from tagwire_tb.bench import Controls, ReaderBench
from tagwire_tb.bench.reader import FRESHNESS, LONGEST_REPEAT, READ_TIME, START_UP
from tagwire_tb.models import Transponder
from tagwire_tb.monitors import Frame
from tagwire_tb.simtime import sleep

from .desfire import GIVING_UP
from .draws import draw_setting
from .scenes import Scene, Scenes


class OneWayScenes(Scenes):
    bench: ReaderBench

    @property
    def setting(self) -> Controls:
        return self.bench.setting

    def weights(self) -> dict[Scene, float]:
        if self.mode.format is None:
            return {self.silent_setting: 1}
        keyed = self.bench.spec.options.key is not None
        return super().weights() | {self.late_flash: 4 * keyed, self.reset_in_mid_frame: 2}

    async def play_one(self) -> None:
        if self.rng.random() < (0.12 if self.mode.format else 0.7):
            await self.bench.choose(draw_setting(self.rng, self.bench.spec))
        await super().play_one()

    async def silent_setting(self, card: Transponder) -> None:
        assert await self.bench.hold(card, seconds=READ_TIME) == []
        assert not (self.mode.inhibit and self.bench.field.is_on), "Inhibit left the field on"
        await self._let_an_attempt_end()  # Under an unused setting, cards are still read.

    async def late_flash(self, card: Transponder) -> None:
        """The reader has a key, so it must wait for its settings however long that takes."""
        bench, rng = self.bench, self.rng
        late = rng.choice((rng.uniform(2e-6, 8e-6), rng.uniform(0, 0.3)))
        await bench.power_cycle(wait=False)
        bench.flash_pins.disconnect(late, miso=rng.randrange(2))
        await self._arrive(card, within=late + START_UP + bench.read_time() - READ_TIME)
        await self._leave()

    async def hold(self, card: Transponder) -> None:
        await self._arrive(card)
        await self._stay(2 * LONGEST_REPEAT)
        frames = await self._leave_for_frames()
        if self.mode.continuous:
            assert len(frames) > 1, "not repeated"
            for early, late in pairwise(frames):
                due = max(early.start + LONGEST_REPEAT, early.end + early.code.rest + READ_TIME)
                assert late.start <= due, "repeated too late"

    async def reset_in_mid_frame(self, card: Transponder) -> None:
        await self._arrive(card := self._steady(card))
        await sleep(self.rng.uniform(0, 10e-3))
        await self.bench.reset(wait=False)
        await self.bench.lines_free()
        within = self.bench.read_time() + self.bench.session_time
        assert await self.bench.lines.started(within), "not sent after the reset"
        await self._leave_after_stay()

    async def _leave_after_stay(self) -> None:
        await self._leave_for_frames()

    async def _leave_for_frames(self) -> list[Frame]:
        self.bench.field.remove()
        if self.mode.continuous:
            await sleep(FRESHNESS)
        frames = await self.bench.frames()
        assert len({frame.bits for frame in frames}) == 1, "another card was sent"
        assert self.mode.continuous or len(frames) == 1, "sent twice"
        if self.mode.continuous:  # The card may have left in the session for its next frame.
            await self._let_an_attempt_end()
        return frames

    async def _let_an_attempt_end(self) -> None:
        if self.bench.session_time:
            await self._expect_silence(GIVING_UP)

    async def _started(self, within: float) -> bool:
        return await self.bench.lines.started(within)

    async def _frames(self) -> list[Frame]:
        return await self.bench.frames()

    async def _expect_frame(self, card: Transponder) -> None:
        await self.bench.expect_frame(card)

    async def _expect_silence(self, seconds: float) -> None:
        await self.bench.expect_silence(seconds)

    async def _lines_free(self) -> None:
        await self.bench.lines_free()
