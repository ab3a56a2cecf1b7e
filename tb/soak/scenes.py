"""What can happen in a tap on any reader. The bench judges each frame, and a scene counts them."""

import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence

from tagwire_tb.bench import Controls
from tagwire_tb.bench.reader import (
    FIELD_RESET,
    FRESHNESS,
    LONGEST_REPEAT,
    READ_TIME,
    REARM,
    RECOVERY,
)
from tagwire_tb.bench.rig import Rig
from tagwire_tb.bench.settings import Mode
from tagwire_tb.models import Card, ClassicCard, CollPos, Damage, FelicaCard, Transponder
from tagwire_tb.models.crowd import crowd
from tagwire_tb.pins.faults import add_noise, faults_of, inflict, remove_noise
from tagwire_tb.simtime import now, sleep

from .draws import draw_card, is_fickle, read_mode

Scene = Callable[[Transponder], Awaitable[None]]


class Scenes(ABC):
    """Each scene starts and ends with an empty field and a healthy chip."""

    noisy_read = 1.0

    def __init__(self, bench: Rig, rng: random.Random) -> None:
        self.bench, self.rng = bench, rng
        self.counts: Counter[str] = Counter()
        self.recovery = RECOVERY + bench.session_time

    @property
    @abstractmethod
    def setting(self) -> Controls | None: ...

    @property
    def mode(self) -> Mode:
        return Mode(self.bench.spec, self.setting)

    def weights(self) -> dict[Scene, float]:
        return {
            self.tap: 50,
            self.graze: 12,
            self.noise: 10,
            self.crowd: 10 * (read_mode(self.setting) == 1),
            self.wallet: 10 * (len(self.bench.spec.families) > 1),
            self.broken_neighbour: 4,
            self.hung_card: 1,
            self.deaf_chip: 2,
            self.fault_on_arrival: 8,
            self.fault_while_held: 2,
            self.hold: 3,
            self.early_return: 2 * (not self.mode.continuous),
            self.late_return: 0.5,
        }

    async def play(self, taps: int) -> None:
        for _ in range(taps):
            await self.play_one()
        await self._expect_silence(0.15)

    async def play_one(self) -> None:
        weights = self.weights()
        scene = self.rng.choices(list(weights), list(weights.values()))[0]
        card = self._card_for(scene)
        print(f"at {now() * 1e3:.3f} ms: {scene.__name__}, {card}, setting {self.setting}")
        self.counts.update(
            [
                f"scenes/{scene.__name__}",
                f"formats/{self.mode.format or 'none'}",
                f"families/{card.family}",
            ],
        )
        await self._lines_free()
        await scene(card)

    async def tap(self, card: Transponder) -> None:
        await self._arrive(card)
        await self._leave()

    async def graze(self, card: Transponder) -> None:
        self.bench.field.add(card)
        await sleep(self.rng.uniform(0, 12e-3))
        self.bench.field.remove()
        await self._started(FRESHNESS)
        assert len(await self._frames()) <= 1, "sent twice"

    async def noise(self, card: Transponder) -> None:
        add_noise(self.bench.spi, tuple(Damage))
        await self._arrive(card, within=self.noisy_read)
        await self._leave()
        remove_noise(self.bench.spi)

    async def crowd(self, _: Transponder) -> None:
        rng, receiver = self.rng, self.bench.chip.receiver
        receiver.coll_pos = rng.choice(list(CollPos))
        receiver.collided_bit = rng.choice((0, 1, None))
        place = rng.randrange(3), rng.randrange(32)
        cards = crowd(rng, rng.randint(2, 4), *place, drops_on_mismatch=rng.random() < 0.5)
        await self._arrive(*cards, within=RECOVERY)
        await self._stay()
        await self._leave_after_stay()

    async def wallet(self, card: Transponder) -> None:
        """Cards of any families. Those whose type A levels could collide have `crowd`."""
        others = (self._draw() for _ in range(self.rng.randint(1, 3)))
        await self._arrive(card, *(it for it in others if it.family != "a"), within=2 * RECOVERY)
        await self._stay()
        await self._leave_after_stay()

    async def broken_neighbour(self, card: Transponder) -> None:
        rng = self.rng
        like = card if isinstance(card, Card) else Card(rng.randbytes(7))
        shared = rng.randrange(len(like.uid))
        uid = like.uid[:shared] + bytes([~like.uid[shared] & 0xFF]) + rng.randbytes(9)
        broken = Card(uid[: len(like.uid)], saks=like.saks, wrong_bcc=True)
        self.bench.field.add(broken)
        await self._arrive(card, within=self.recovery)
        self.bench.field.remove()
        await self._expect_frame(card)

    async def hung_card(self, card: Transponder) -> None:
        card.hung, card.hold_up = True, FIELD_RESET
        await self.tap(card)

    async def deaf_chip(self, card: Transponder) -> None:
        await self._fault(list(faults_of(self.bench.spi).deafnesses))
        await self._arrive(card, within=self.bench.refresh_time + self.bench.session_time)
        await self._leave()

    async def hold(self, card: Transponder) -> None:
        await self._arrive(card)
        await self._stay(2 * LONGEST_REPEAT)
        await self._leave_after_stay()

    async def fault_on_arrival(self, card: Transponder) -> None:
        self.bench.field.add(card := self._steady(card))
        await sleep(self.rng.uniform(0, 10e-3))
        await self._fault(self._curable(), longest=0.06)
        assert await self._started(self.recovery), "reading did not resume"
        await self._leave_after_stay()
        await self._recover()

    async def fault_while_held(self, card: Transponder) -> None:
        await self._arrive(self._steady(card))
        await self._fault(self._curable(), longest=0.6)
        await sleep(RECOVERY)
        assert self.bench.dut.fault.value == 0, "fault stays high"
        await self._leave_after_stay()

    async def early_return(self, card: Transponder) -> None:
        await self._arrive(card := self._steady(card))
        self.bench.field.remove()
        await sleep(self.rng.choice((self.rng.uniform(0, 0.2), self._longest_absence(card))))
        self.bench.field.add(card)
        await self._stay()
        await self._leave_after_stay()

    async def late_return(self, card: Transponder) -> None:
        await self.tap(card)
        await self._expect_silence(REARM)
        await self.tap(card)

    def _card_for(self, scene: Scene) -> Transponder:
        return self._draw()

    def _longest_absence(self, card: Transponder) -> float:
        """The card must not be sent again after this time away."""
        return 0.999

    def _needs_its_turn(self, card: Transponder) -> bool:
        """These reads have no time to spare for the search after a card that has only just left."""
        return isinstance(card, ClassicCard | FelicaCard)

    def _steady(self, card: Transponder) -> Transponder:
        while is_fickle(card):
            card = self._draw()
        return card

    def _draw(self) -> Transponder:
        return draw_card(self.rng, self.setting, self.bench.spec.families)

    def _curable(self) -> list[str]:
        """A frozen chip ignores a soft reset too."""
        wired, (glitches, _, outages) = self.bench.chip.reset_wired, faults_of(self.bench.spi)
        return [fault for fault in (*glitches, *outages) if wired or fault != "freeze"]

    async def _fault(self, faults: list[str], longest: float = 0.0) -> None:
        fault = self.rng.choice(faults)
        self.counts[f"faults/{fault}"] += 1
        print(f"at {now() * 1e3:.3f} ms: {fault}")
        await inflict(self.bench.spi, fault, self.rng.uniform(0, longest))

    async def _recover(self) -> None:
        """The fault may have struck after the read, so the next scene must not meet it."""
        await self._expect_silence(RECOVERY)
        assert self.bench.dut.fault.value == 0, "fault stays high"

    async def _arrive(self, *cards: Transponder, within: float | None = None) -> None:
        within = within or self.bench.read_time(*cards)
        slow = any(map(self._needs_its_turn, cards))
        if slow and self.bench.field.cards_since(now() - READ_TIME):
            within = max(within, self.bench.turn_time)
        self.bench.field.add(*cards)
        assert await self._started(within), f"{cards} not sent in {within * 1e3:g} ms"

    async def _stay(self, seconds: float = 0.0) -> None:
        """Long enough for a second frame to start, if the reader had a mind to."""
        await sleep(seconds)
        await self._lines_free()
        await sleep(self.bench.read_time(*self.bench.field.cards))

    async def _leave(self) -> None:
        self.bench.field.remove()
        assert len(await self._frames()) == 1

    async def _leave_after_stay(self) -> None:
        await self._leave()

    @abstractmethod
    async def _started(self, within: float) -> bool:
        """Whether a frame is unread, or starts within this time."""

    @abstractmethod
    async def _frames(self) -> Sequence[object]:
        """All unread frames, with the one under way."""

    @abstractmethod
    async def _expect_frame(self, card: Transponder) -> None:
        """The frame that has started must be this card's."""

    @abstractmethod
    async def _expect_silence(self, seconds: float) -> None: ...

    @abstractmethod
    async def _lines_free(self) -> None: ...
