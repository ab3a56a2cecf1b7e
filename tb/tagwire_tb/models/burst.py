"""Replies that are on air at the same time."""

import math
from collections.abc import Mapping

from .air import AirFrame, low_bits
from .cards import Transponder
from .packets import Frame


class Burst:
    """The replies start at `start`, unless `starts` says otherwise. `stretch` slows them all."""

    def __init__(
        self,
        start: float,
        replies: Mapping[Transponder, Frame],
        starts: Mapping[Transponder, float] = {},
        stretch: float = 1.0,
    ) -> None:
        self.start = start
        self._replies = dict(replies)
        self._starts = {card: starts.get(card, start) for card in replies}
        self._stretch = stretch
        self._torn: set[Transponder] = set()
        self.end = self._find_end()

    @property
    def replies(self) -> list[Frame]:
        return list(self._replies.values())

    @property
    def torn(self) -> bool:
        """No card got to the end of its reply."""
        return self._torn >= self._replies.keys()

    def talks(self, card: Transponder, now: float) -> bool:
        """Whether `card` has yet to finish a reply."""
        return card in self._replies and now < self._end_of(card)

    def _end_of(self, card: Transponder) -> float:
        return self._starts[card] + self._replies[card].reply_time * self._stretch

    def _find_end(self) -> float:
        return max(map(self._end_of, self._replies), default=self.start)

    def cut(self, card: Transponder, now: float) -> None:
        """End `card`'s reply after the last bit or byte that it had completed by `now`."""
        if not self.talks(card, now):
            return
        if rest := self._replies[card].cut_after((now - self._starts[card]) / self._stretch):
            self._replies[card] = rest
            self._torn.add(card)
        else:
            del self._replies[card]
        # A reply that was still to come leaves nothing on air to keep a distance from.
        self.end = self._find_end() if self._replies or now >= self.start else -math.inf

    def superpose(self) -> tuple[AirFrame, int]:
        """The OR of the replies, and a mask of the bits in which they disagree."""
        ones = zeros = length = skipped = 0
        for reply in self._replies.values():
            ones |= reply.value
            zeros |= low_bits(~reply.value, reply.length)
            length, skipped = max(length, reply.length), reply.skipped
        return AirFrame(ones, length, skipped), ones & zeros
