"""The scenes of any reader, for one that reports a card only when it is polled."""

import random

from tagwire_tb.bench import OsdpBench
from tagwire_tb.bench.reader import READ_TIME
from tagwire_tb.models import Transponder
from tagwire_tb.simtime import now, sleep

from ..scenes import Scene, Scenes
from .acu import Acu


class PolledScenes(Scenes):
    """Each scene also starts and ends with every report confirmed."""

    bench: OsdpBench

    def __init__(self, bench: OsdpBench, rng: random.Random) -> None:
        super().__init__(bench, rng)
        self.acu = Acu(bench, rng, self.counts)

    @property
    def setting(self) -> None:
        return None

    async def play_one(self) -> None:
        # Otherwise every card would come as another leaves, and so have the time of a turn.
        await sleep(READ_TIME * (self.rng.random() < 0.15))
        await super().play_one()
        beeper = self.bench.beeper
        assert not self.acu.statuses, f"a status without a cause: {self.acu.statuses}"
        assert len(self.bench.lights) == 1, "the LED has changed unasked"
        assert not (beeper.beeps or beeper.sounding_since), "the reader beeps unasked"

    async def noise(self, card: Transponder) -> None:
        await super().noise(card)
        await self._recover()  # No rest of the lines gives the reader time for that.

    def _card_for(self, scene: Scene) -> Transponder:
        """A card stays until the next POLL, and by then a fault may have made it another one."""
        card = self._draw()
        return card if scene in (self.tap, self.graze, self.wallet) else self._steady(card)

    def _longest_absence(self, card: Transponder) -> float:
        """The manual excepts a 10-byte card among several families, by the time of its read."""
        excepted = len(self.bench.spec.families) > 1 and len(card.printed) == 10
        return super()._longest_absence(card) - excepted * READ_TIME

    def _needs_its_turn(self, card: Transponder) -> bool:
        """No frame and no rest lie between one card's leaving and the next one's coming."""
        return True

    async def _started(self, within: float) -> bool:
        """Polls are dear, so they thin out. The last one starts as the time runs out."""
        deadline, pause, last = now() + within, self.rng.uniform(10e-3, 35e-3), False
        while not (self.acu.cards or last):
            last = now() + pause >= deadline
            await sleep(min(pause, deadline - now()))
            pause, began = min(1.5 * pause, 0.2), now()
            await self.acu.poll()
            if self.bench.session_time:  # A card's authentication waits while we are answered.
                deadline += now() - began
        return bool(self.acu.cards)

    async def _frames(self) -> list[str]:
        return await self.acu.drain()

    async def _expect_frame(self, *cards: Transponder) -> None:
        frames = await self._frames()
        assert frames == list(map(self.mode.bits, cards)), f"{cards} gave {frames}"

    async def _expect_silence(self, seconds: float) -> None:
        await sleep(seconds)
        await self._expect_frame()

    async def _lines_free(self) -> None:
        """The reader has room for a card whenever the panel has confirmed the last but one."""
