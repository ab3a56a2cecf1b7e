"""What can happen in one tap. The bench judges each frame; a scene says how many there must be."""

import random
from collections import Counter
from collections.abc import Awaitable, Callable
from itertools import pairwise

from tagwire_tb.bench import ReaderBench
from tagwire_tb.bench.reader import (
    FIELD_RESET,
    FRESHNESS,
    LONGEST_REPEAT,
    READ_TIME,
    RECOVERY,
    START_UP,
)
from tagwire_tb.bench.settings import Mode
from tagwire_tb.models import Card, ClassicCard, CollPos, Damage, FelicaCard, Transponder
from tagwire_tb.models.crowd import crowd
from tagwire_tb.monitors import Frame
from tagwire_tb.pins.faults import add_noise, faults_of, inflict, remove_noise
from tagwire_tb.simtime import now, sleep

from .draws import draw_card, draw_setting, is_fickle, read_mode

Scene = Callable[[Transponder], Awaitable[None]]


class Scenes:
    """Each scene starts and ends with an empty field and a healthy chip."""

    noisy_read = 1.0

    def __init__(self, bench: ReaderBench, rng: random.Random) -> None:
        self.bench, self.rng = bench, rng
        self.counts: Counter[str] = Counter()
        self.recovery = RECOVERY + bench.session_time

    @property
    def mode(self) -> Mode:
        return Mode(self.bench.spec, self.bench.setting)

    def weights(self) -> dict[Scene, float]:
        bench = self.bench
        return {
            self.tap: 50,
            self.graze: 12,
            self.noise: 10,
            self.crowd: 10 * (read_mode(bench.setting) == 1),
            self.wallet: 10 * (len(bench.spec.families) > 1),
            self.broken_neighbour: 4,
            self.hung_card: 1,
            self.deaf_chip: 2,
            self.late_flash: 4 * (bench.spec.options.key is not None),
            self.fault_on_arrival: 8,
            self.fault_while_held: 2,
            self.hold: 3,
            self.reset_in_mid_frame: 2,
            self.early_return: 2 * (not self.mode.continuous),
            self.late_return: 0.5,
        }

    async def play_one(self) -> None:
        bench, rng = self.bench, self.rng
        if rng.random() < (0.12 if self.mode.format else 0.7):
            await bench.choose(draw_setting(rng, bench.spec))
        weights = self.weights()
        scene = rng.choices(list(weights), list(weights.values()))[0]
        if self.mode.format is None:
            scene = self.silent_setting
        card = self._draw()
        print(f"at {now() * 1e3:.3f} ms: {scene.__name__}, {card}, setting {bench.setting}")
        self.counts.update(
            [
                f"scenes/{scene.__name__}",
                f"formats/{self.mode.format or 'none'}",
                f"families/{card.family}",
            ],
        )
        await bench.lines_free()
        await scene(card)

    async def tap(self, card: Transponder) -> None:
        await self._arrive(card)
        await self._leave()

    async def silent_setting(self, card: Transponder) -> None:
        assert await self.bench.hold(card, seconds=READ_TIME) == []
        assert not (self.mode.inhibit and self.bench.field.is_on), "Inhibit left the field on"

    async def graze(self, card: Transponder) -> None:
        self.bench.field.add(card)
        await sleep(self.rng.uniform(0, 12e-3))
        self.bench.field.remove()
        await self.bench.lines.started(FRESHNESS)
        assert len(await self.bench.frames()) <= 1, "sent twice"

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
        await self.bench.expect_frame(card)

    async def hung_card(self, card: Transponder) -> None:
        card.hung, card.hold_up = True, FIELD_RESET
        await self.tap(card)

    async def deaf_chip(self, card: Transponder) -> None:
        await self._fault(list(faults_of(self.bench.spi).deafnesses))
        await self._arrive(card, within=self.bench.refresh_time + self.bench.session_time)
        await self._leave()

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
        frames = await self._leave_after_stay()
        if self.mode.continuous:
            assert len(frames) > 1, "not repeated"
            for early, late in pairwise(frames):
                due = max(early.start + LONGEST_REPEAT, early.end + early.code.rest + READ_TIME)
                assert late.start <= due, "repeated too late"

    async def fault_on_arrival(self, card: Transponder) -> None:
        self.bench.field.add(card := self._steady(card))
        await sleep(self.rng.uniform(0, 10e-3))
        await self._fault(self._curable(), longest=0.06)
        assert await self.bench.lines.started(self.recovery), "reading did not resume"
        await self._leave_after_stay()
        await self._recover()

    async def fault_while_held(self, card: Transponder) -> None:
        await self._arrive(self._steady(card))
        await self._fault(self._curable(), longest=0.6)
        await sleep(RECOVERY)
        assert self.bench.dut.fault.value == 0, "fault stays high"
        await self._leave_after_stay()

    async def reset_in_mid_frame(self, card: Transponder) -> None:
        await self._arrive(card := self._steady(card))
        await sleep(self.rng.uniform(0, 10e-3))
        await self.bench.reset(wait=False)
        await self.bench.lines_free()
        within = self.bench.read_time() + self.bench.session_time
        assert await self.bench.lines.started(within), "not sent after the reset"
        await self._leave_after_stay()

    async def early_return(self, card: Transponder) -> None:
        await self._arrive(card := self._steady(card))
        self.bench.field.remove()
        await sleep(self.rng.choice((self.rng.uniform(0, 0.2), 0.999)))
        self.bench.field.add(card)
        await self._stay()
        await self._leave_after_stay()

    async def late_return(self, card: Transponder) -> None:
        await self.tap(card)
        await self.bench.rearm()
        await self.tap(card)

    def _steady(self, card: Transponder) -> Transponder:
        while is_fickle(card):
            card = self._draw()
        return card

    def _draw(self) -> Transponder:
        return draw_card(self.rng, self.bench.setting, self.bench.spec.families)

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
        await self.bench.expect_silence(RECOVERY)
        assert self.bench.dut.fault.value == 0, "fault stays high"

    async def _arrive(self, *cards: Transponder, within: float | None = None) -> None:
        within = within or self.bench.read_time(*cards)
        # These reads have no time to spare for the search after a card that has only just left.
        slow = any(isinstance(card, ClassicCard | FelicaCard) for card in cards)
        if slow and self.bench.field.cards_since(now() - READ_TIME):
            within = max(within, self.bench.turn_time)
        self.bench.field.add(*cards)
        assert await self.bench.lines.started(within), f"{cards} not sent in {within * 1e3:g} ms"

    async def _stay(self, seconds: float = 0.0) -> None:
        """Long enough for a second frame to start, if the reader had a mind to."""
        await sleep(seconds)
        await self.bench.lines_free()
        await sleep(self.bench.read_time(*self.bench.field.cards))

    async def _leave(self) -> None:
        self.bench.field.remove()
        assert len(await self.bench.frames()) == 1

    async def _leave_after_stay(self) -> list[Frame]:
        self.bench.field.remove()
        if self.mode.continuous:
            await sleep(FRESHNESS)
        frames = await self.bench.frames()
        assert len({frame.bits for frame in frames}) == 1, "another card was sent"
        assert self.mode.continuous or len(frames) == 1, "sent twice"
        return frames
