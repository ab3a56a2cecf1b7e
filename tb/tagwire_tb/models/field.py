"""The RF field: the cards in it, when each is awake, and the frames that pass."""

import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from .air import SLACK
from .burst import Burst
from .cards import Transponder
from .packets import Frame

_FRAMES_KEPT = 4096


class Transmission(NamedTuple):
    """A frame on air. `card` is None for the reader's own."""

    start: float
    end: float
    card: Transponder | None
    frame: Frame

    @property
    def family(self) -> str:
        return self.frame.family


class Field:
    """The space in front of one antenna. `sync` brings its chip up to date and gives the time."""

    def __init__(self, sync: Callable[[], float]) -> None:
        self._sync = sync
        self._on = False
        self._off_since = -math.inf
        self._awake_at: dict[Transponder, float] = {}
        self._quiet_needed: dict[Transponder, float] = {}
        self._departures: deque[tuple[float, Transponder]] = deque(maxlen=64)
        self._history: list[tuple[float, bool]] = []
        self._frames: deque[Transmission] = deque(maxlen=_FRAMES_KEPT)
        self.burst = Burst(-math.inf, {})
        """The first replies to the last frame that had any."""
        self.bursts: list[Burst] = []
        """All the replies to that frame. Only FeliCa's time slots make more than one burst."""

    # For tests

    def add(self, *cards: Transponder) -> None:
        now = self._sync()
        for card in cards:
            if card in self._awake_at:
                raise ValueError(f"{card} is already in the field")
            self._power(card, now)

    def remove(self, *cards: Transponder) -> None:
        """Take these cards away, or all of them if none is named."""
        now = self._sync()
        for card in cards or list(self._awake_at):
            del self._awake_at[card], self._quiet_needed[card]
            self._departures.append((now, card))
            self._cut(card, now)

    @property
    def cards(self) -> list[Transponder]:
        return list(self._awake_at)

    def cards_since(self, time: float) -> list[Transponder]:
        """The cards that are here, and the recent ones that left after `time`."""
        return self.cards + [card for left, card in reversed(self._departures) if left >= time]

    @property
    def is_on(self) -> bool:
        self._sync()
        return self._on

    @property
    def history(self) -> list[tuple[float, bool]]:
        """When the field came on (True) and went off (False)."""
        self._sync()
        return list(self._history)

    def share_on(self, since: float) -> float:
        """The share of the time from `since` until now for which the field was on."""
        now = self._sync()
        spans = pairwise([*self._history, (now, False)])
        on_time = sum(max(end - max(start, since), 0) for (start, on), (end, _) in spans if on)
        return on_time / (now - since)

    @property
    def frames(self) -> list[Transmission]:
        """The last few thousand frames, as their senders meant them."""
        self._sync()
        return list(self._frames)

    # For the chip

    def switch(self, on: bool, now: float) -> None:
        if on == self._on:
            return
        self._on = on
        self._history.append((now, on))
        for card in self._awake_at:
            if not on:
                self._cut(card, now)
            elif now - self._off_since >= card.hold_up:
                card.hung = False
                self._power(card, now)
        if not on:
            self._off_since = now

    def carry(
        self, frame: Frame, start: float, end: float, ciphered: bool, stretch: float = 1.0
    ) -> Burst | None:
        """Deliver a frame that has just ended, and return the first replies to it.

        Cards count the carrier's cycles, so a slow crystal makes their times longer by `stretch`.
        """
        self._frames.append(Transmission(start, end, None, frame))
        replies = {}
        for card in self._awake_at:
            if self._listens(card, frame, start, end):
                card.notice(start, end)
                if reply := card.hear(frame, ciphered):
                    replies[card] = reply
        if not replies:
            return None
        earliest = end + frame.reply_delay * stretch
        starts = {card: earliest + card.lateness(frame) * stretch for card in replies}
        if frame.family == "a":  # These cards share one grid of bits, so they collide bit by bit.
            starts = dict.fromkeys(starts, min(starts.values()))

        groups: list[dict[Transponder, Frame]] = []
        silent_at = -math.inf
        for card in sorted(replies, key=starts.__getitem__):
            begin, reply = starts[card], replies[card]
            if begin >= silent_at - SLACK:
                groups.append({})
            groups[-1][card] = reply
            finish = begin + reply.reply_time * stretch
            silent_at = max(silent_at, finish)
            self._frames.append(Transmission(begin, finish, card, reply))
        self.bursts = [Burst(starts[next(iter(group))], group, starts, stretch) for group in groups]
        self.burst = self.bursts[0]
        return self.burst

    def _listens(self, card: Transponder, frame: Frame, start: float, end: float) -> bool:
        """Whether `card` takes the frame in. If not, the frame may still disturb it."""
        awake_at = self._awake_at[card]
        quiet = self._quiet_needed[card] if start < awake_at else 0.0
        if foreign := card.family != frame.family:
            quiet = max(quiet, card.guard)
            if not card.hung:
                card.overhear()
        self._quiet_needed[card] = quiet
        if quiet:
            self._awake_at[card] = max(awake_at, end + quiet)
        if foreign or card.hung or start < awake_at:
            return False
        # Other families reply for so long that a reader may talk over a reply that it missed.
        return card.family == "a" or not any(b.talks(card, start) for b in self.bursts)

    def _cut(self, card: Transponder, now: float) -> None:
        for burst in self.bursts:
            burst.cut(card, now)

    def _power(self, card: Transponder, now: float) -> None:
        card.power_on()
        self._awake_at[card] = now + max(card.power_up, card.quiet)
        self._quiet_needed[card] = card.quiet
