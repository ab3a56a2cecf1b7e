"""Listing: what the families share whose cards give their whole identifier in one reply."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

from .cascade import compare
from .chip import PacketDriver
from .instructions import ID_SLOT, After, Cond, Flag, Op, SumIs
from .policy import Policy

# The CRC of ISO/IEC 13239 has the polynomial of type A's, so the same register computes it.
_PRESET, _RESIDUE = 0xFFFF, 0xF0B8
_TYPE_A_PRESET, _POLYNOMIAL = 0x6363, 0x8408


class Family(ABC):
    """Replies go into the spare bank, so the held identifier is in the other."""

    NAME: ClassVar[str]
    GAP: ClassVar[After]
    """From the end of an exchange to the next frame."""
    HEADER: ClassVar[Sequence[int | None]]
    """The reply's bytes before the identifier; None for any value."""
    LENGTH: ClassVar[int]
    TRAILER: ClassVar[int]
    """The reply's bytes after the identifier, with the CRC."""

    def __init__(self, p: PacketDriver, policy: Policy) -> None:
        self.p = p
        self.policy = policy
        self.slots = range(ID_SLOT, ID_SLOT + self.LENGTH)
        self.end_of_turn = f"after {self.NAME}"

    @property
    @abstractmethod
    def guard(self) -> After:
        """The unmodulated field that a card needs, also after other families' frames."""

    @property
    def least_significant_first(self) -> Sequence[int]:
        return self.slots

    @abstractmethod
    def search(self, guard: Callable[[], None]) -> None:
        """Go on with one card's identifier in the slots, or jump to the end of the turn."""

    @abstractmethod
    def watch(self, *, sighted: str, missed: str) -> None:
        """Look for the held card, even among others."""

    def routines(self) -> None:
        """What the other methods call. Most families need nothing."""
        return

    def keep_gap(self) -> None:
        self.p.wait(self.GAP)

    def note_reply(self, *, otherwise: str) -> None:
        p = self.p
        p.clear(Flag.FAULT)
        p.jump(otherwise, ~Cond.HIT)
        if self.policy.low_power:
            p.do(Op.HEARD)

    def read_identifier(self, *, otherwise: str) -> None:
        self.read(self.HEADER, self.slots, self.TRAILER, otherwise=otherwise)

    def read(
        self, header: Sequence[int | None], slots: range, trailer: int, *, otherwise: str
    ) -> None:
        """Check the reply's length, header and CRC, and store what follows the header."""
        p = self.p
        p.expect_bytes(len(header) + len(slots) + trailer, otherwise=otherwise)
        p.do(Op.CLEAR_CHECKS)
        self._feed(_TYPE_A_PRESET ^ _rewound(_PRESET))
        for value in header:
            p.receive()
            if value is not None:
                p.jump(otherwise, ~p.was(value))
        for slot in slots:
            p.receive()
            p.on_slot(Op.STORE, slot)
        p.receive(trailer)
        self._feed(_RESIDUE)  # which leaves zero, as a good type A frame does
        p.jump(otherwise, ~Cond.CRC_GOOD)
        p.do(Op.FRESH)

    def _feed(self, word: int) -> None:
        for byte in word.to_bytes(2, "little"):
            self.p.literal(byte)
            self.p.call("feed")

    def compare(self, *, otherwise: str) -> None:
        """Go on if the identifier just read is the held one."""
        self.p.call(_comparison(self.LENGTH))
        self.p.jump(otherwise, ~SumIs(0))

    def count_try(self, limit: int) -> None:
        """End the turn after so many. These families do not need the known bits, so they count."""
        self.p.jump("reset", Cond.STALE)  # a sick receiver could be what keeps us here
        self.p.jump(self.end_of_turn, self.p.knows(limit - 1))
        self.p.do(Op.LEARN_BIT)


def shared_routines(p: PacketDriver, families: Sequence[Family]) -> None:
    """What several families may call."""
    for length, slots in {it.LENGTH: it.slots for it in families}.items():
        with p.routine(name := _comparison(length)):  # The sum is left zero if the banks agree.
            p.do(Op.CLEAR_CHECKS)
            compare(p, slots, otherwise=f"end of {name}")
            p.label(f"end of {name}")
    if p.needs("feed"):
        with p.routine("feed"):
            p.feed_crc(range(8))


def _comparison(length: int) -> str:
    return f"compare {length} bytes"


def _rewound(state: int) -> int:
    """What the CRC held 16 zero bits before it held `state`."""
    for _ in range(16):
        state = (state ^ _POLYNOMIAL) << 1 | 1 if state & 0x8000 else state << 1
    return state
