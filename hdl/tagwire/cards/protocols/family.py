"""Listing: what the families share whose cards give their whole identifier in one reply."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ...microcode import Label, subroutine
from ..chip import REPLIED, PacketDriver, Wait
from ..instructions import ID_SLOT, After, Cond, Flag, Op, SumIs
from ..listing import RESET
from ..policy import Policy

# CRC_B has the polynomial of CRC_A, so the same register computes it. Two bytes that are fed first
# turn one preset into the other, and two that are fed last turn CRC_B's residue into zero.
_PRESET, _RESIDUE = 0xFFFF, 0xF0B8
_CRC_A_PRESET, _POLYNOMIAL = 0x6363, 0x8408


class Family(ABC):
    """Replies go into the spare bank, so the held identifier is in the other.

    A search and a watch share the words that read a reply. The flag WATCHING tells them apart.
    """

    name: ClassVar[str]
    GAP: ClassVar[After]
    """From the end of an exchange to the next frame."""
    HEADER: ClassVar[Sequence[int | None]]
    """The reply's bytes before the identifier. None stands for any value."""
    LENGTH: ClassVar[int]
    TRAILER: ClassVar[int]
    """The number of bytes after the identifier, with the CRC."""

    def __init__(self, p: PacketDriver, policy: Policy) -> None:
        self.p = p
        self.policy = policy
        self.slots = range(ID_SLOT, ID_SLOT + self.LENGTH)
        self.sighted, self.missed, self.watched, self.end_of_turn = map(
            self.label, ("sighted", "missed", "watched", "end of turn")
        )
        self.replied = self.label("replied")

    @property
    @abstractmethod
    def guard_time(self) -> After:
        """The unmodulated field that a card needs, also after other families' frames."""

    @property
    def least_significant_first(self) -> Sequence[int]:
        return self.slots

    @abstractmethod
    def search(self, guard_time: Wait) -> None:
        """Go on with one card's identifier in the slots, or jump to `end_of_turn`."""

    @abstractmethod
    def watch(self) -> None:
        """Look for the held card, even among others, and jump to `sighted` or to `missed`."""

    def label(self, name: str) -> Label:
        return Label(f"{self.name} {name}")

    def keep_gap(self) -> None:
        self.p.wait(self.GAP)

    def note_reply(self, *, otherwise: Label) -> None:
        p = self.p
        p.clear(Flag.FAULT)
        p.jump(otherwise, ~REPLIED)
        if self.policy.low_power:
            p.do(Op.HEARD)

    def read(
        self, header: Sequence[int | None], slots: range, trailer: int, *, otherwise: Label
    ) -> None:
        """Check the reply's length, header and CRC, and store what follows the header."""
        p = self.p
        p.expect_bytes(len(header) + len(slots) + trailer, otherwise=otherwise)
        _preset_crc_b(p)
        for value in header:
            p.receive()
            if value is not None:
                p.jump(otherwise, ~p.was(value))
        for slot in slots:
            p.receive()
            p.on_slot(Op.STORE, slot)
        p.receive_bytes(trailer)
        _feed(p, _RESIDUE)
        p.jump(otherwise, ~Cond.CRC_GOOD)
        p.do(Op.DEFER_REFRESH)

    def compare(self, *, otherwise: Label) -> None:
        """Go on if the identifier just read is the held one."""
        _compare_identifiers(self.p, self.slots)
        self.p.jump(otherwise, ~SumIs(0))

    def count_try(self, limit: int) -> None:
        """End the turn after so many. The count of valid bits is free to count them here."""
        self.p.jump(RESET, Cond.REFRESH_DUE)  # A faulty receiver could be what keeps us here.
        self.p.jump(self.end_of_turn, self.p.is_valid(limit - 1))
        self.p.do(Op.ADD_VALID_BIT)


@subroutine
def _compare_identifiers(p: PacketDriver, slots: range) -> None:
    """The sum is left zero if the banks agree."""
    p.do(Op.CLEAR_CHECKS)
    p.compare_banks(slots, otherwise=p.exit)


@subroutine
def _preset_crc_b(p: PacketDriver) -> None:
    state = _PRESET
    for _ in range(16):  # Find what the CRC held 16 zero bits before it held the preset.
        state = (state ^ _POLYNOMIAL) << 1 | 1 if state & 0x8000 else state << 1
    p.do(Op.CLEAR_CHECKS)
    _feed(p, _CRC_A_PRESET ^ state)


@subroutine
def _feed(p: PacketDriver, word: int) -> None:
    for byte in word.to_bytes(2, "little"):
        p.literal(byte)
        p.feed_crc()
