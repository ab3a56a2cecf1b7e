"""The scenes of a reader that takes DESFire credentials only."""

from collections.abc import Callable
from typing import Any

from tagwire_tb.bench.reader import FRESHNESS, LONGEST_REPEAT, RECOVERY
from tagwire_tb.bench.rig import LONGEST_ATTEMPT
from tagwire_tb.models import Card, DesfireCard, Iso14443_4Card, Rule, Transponder
from tagwire_tb.simtime import sleep

from .scenes import Scene, Scenes

# A card that leaves in mid-session gets three FWTs of about 100 ms each, and then three DESELECTs.
# An attempt may take 2 s, so the next card's time cannot run until that one is over.
GIVING_UP = 0.4


class Recording(Iso14443_4Card):
    """Has a card's UID, and gives its recorded replies whatever the reader says."""

    def __init__(self, card: DesfireCard) -> None:
        super().__init__(card.uid)
        self._replies = {step.command[0]: step.reply for step in card.log}

    def respond(self, command: bytes) -> tuple[bytes, float]:
        return self._replies[command[0]], 1e-3


def forge(card: DesfireCard, code: int, change: Callable[[bytes], bytes]) -> DesfireCard:
    """Have the card's replies to one command changed on their way, and their CRC_A made good."""
    respond = card.respond

    def respond_falsely(command: bytes) -> tuple[bytes, float]:
        reply, time = respond(command)
        return change(reply) if command[0] == code else reply, time

    card.respond = respond_falsely  # type: ignore[method-assign]
    return card


def flipped(data: bytes, place: int) -> bytes:
    place %= len(data)
    return data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :]


class DesfireScenes(Scenes):
    """To be mixed into the scenes of either kind of reader."""

    noisy_read = 2 * LONGEST_ATTEMPT

    def weights(self) -> dict[Scene, float]:
        weights = super().weights()
        if self.mode.format is None:
            return weights
        del weights[self.crowd]
        return weights | {self.tap: 20, self.awkward: 10, self.impostor: 15, self.neighbours: 10}

    async def graze(self, card: Transponder) -> None:
        self.bench.field.add(card)
        await sleep(self.rng.uniform(0, self.bench.session_time))
        self.bench.field.remove()
        await sleep(GIVING_UP)
        assert len(await self._frames()) <= 1, "sent twice"

    async def awkward(self, _: Transponder) -> None:
        rng = self.rng
        habits: dict[str, Any] = {
            "ats": bytes([6, 0x75, 0x77, rng.randint(4, 8) << 4 | rng.randrange(6), 2, 0x80]),
            "whole_fwt": rng.random() < 0.3,
            "wtx": rng.choice(([], [], [1])),
            "chain": rng.choice((256, 256, 9)),
            "lost_commands": {rng.randrange(12)},
            "lost_replies": {rng.randrange(12)},
        }
        await self._arrive(self._draw(**habits), within=LONGEST_ATTEMPT)
        await self._leave()
        await self._recover()

    async def impostor(self, _: Transponder) -> None:
        """A card is sent, and something with its UID takes its place."""
        rng, bench, card = self.rng, self.bench, self._draw()
        await self._arrive(card)
        await sleep(rng.uniform(0, LONGEST_REPEAT))
        code, place = rng.choice((0x5A, 0xAA, 0xAF, 0xBD)), rng.randrange(17)
        stand_ins = [
            Card(card.uid, saks=card.saks),
            Recording(card),
            bench.desfire_card(1, card.uid, key=rng.randbytes(16)),
            forge(bench.desfire_card(1, card.uid), code, lambda reply: flipped(reply, place)),
        ]
        bench.field.remove()
        bench.field.add(rng.choice(stand_ins))
        await sleep(FRESHNESS)
        await self._stay()
        await self._leave_after_stay()
        await self._recover()

    async def neighbours(self, card: Transponder) -> None:
        others = [self._draw(aid=1), self._draw(key=bytes(16)), Card(self.rng.randbytes(4))]
        await self._arrive(card, *self.rng.sample(others, 2), within=2 * RECOVERY)
        await self._stay()
        await self._leave_after_stay()
        await self._recover()

    def _draw(self, **changes: Any) -> DesfireCard:
        rng, site = self.rng, self.bench.spec.options.desfire
        assert site
        uid = b"\x04" + rng.randbytes(rng.choice((3, 6, 6, 6, 9)))
        changes |= {"seed": rng.getrandbits(32), "quiet": rng.choice((0, 0, 5e-3))}
        return self.bench.desfire_card(rng.getrandbits(8 * site.length), uid, **changes)

    async def noise(self, card: Transponder) -> None:
        excuse(card)
        await super().noise(card)
        await self._recover()

    async def _recover(self) -> None:
        await super()._recover()
        await self._expect_silence(GIVING_UP - RECOVERY)

    async def _fault(self, faults: list[str], longest: float = 0.0) -> None:
        excuse(*self.bench.field.cards)
        await super()._fault(faults, longest)


def excuse(*cards: Transponder) -> None:
    """A reader that is reset, or whose chip lies to it, cannot keep the block protocol's rules."""
    for card in cards:
        if isinstance(card, Iso14443_4Card):
            card.waived |= set(Rule)
