"""Listing: FeliCa (JIS X 6319-4). The identifier is the IDm, whose serial number comes last.

A chip may never deliver a FeliCa CRC, so the chip checks it. The SPI wires are covered by reading
the IDm three times: with two, the same bit flipped in both would be too likely on noisy wires.
"""

from collections.abc import Sequence

from ...microcode import Constant, Label, subroutine
from ..chip import PacketDriver, Wait
from ..instructions import ID_SLOT, After, Flag, Op, SumIs, after
from .family import Family

POLLING = Constant(0x00, "POLLING")
RANDOM_FIRST_BYTES, RANDOM_SECOND_BYTE = (0x01, 0x02), 0xFE
TRIES = 6
REREADS = 2
REREAD_SLOT = ID_SLOT - 1  # It holds a byte that has been read again.

# Modules with a 27 MHz crystal stretch these by 0.44 %, which they allow for.
REQUEST_TIME, FIRST_SLOT, SLOT_TIME, SYNC_TIME = 610e-6, 2428e-6, 1214e-6, 380e-6
ROLL_CALL_OVER = after(REQUEST_TIME + FIRST_SLOT + 8 * SLOT_TIME, "FELICA_8_SLOTS_OVER")

_DAMAGED, _CROWDED, _UNCLEAR = (Label(f"felica {it}") for it in ("damaged", "crowded", "unclear"))


class Felica(Family):
    name = "felica"
    # This is the rest of the last time slot, and the gap after it.
    GAP = after(SLOT_TIME - SYNC_TIME + 505e-6, "FELICA_GAP_OVER")
    HEADER, LENGTH, TRAILER = (0x12, 0x01), 8, 10

    @property
    def guard_time(self) -> After:
        return after(20e-3, "FELICA_GUARD_OVER")

    @property
    def least_significant_first(self) -> Sequence[int]:
        return self.slots[::-1]

    def search(self, guard_time: Wait) -> None:
        p = self.p
        self._poll(guard_time, time_slots=1)
        p.jump(polled := self.label("polled"))
        p.label(_DAMAGED)
        p.jump(_UNCLEAR, Flag.WATCHING)
        p.label(_CROWDED)
        self.count_try(TRIES)
        self._poll(self.keep_gap, time_slots=4)
        p.label(polled)
        self.note_reply(otherwise=self.end_of_turn)
        p.label(self.replied)
        self._read_idm()
        p.jump(self.watched, Flag.WATCHING)
        if self.policy.reject_random_uids:
            self._pass_over_random()

    def _read_idm(self) -> None:
        p, with_crc = self.p, len(self.HEADER) + self.LENGTH + self.TRAILER
        p.jump(_DAMAGED, p.rx_error())
        p.jump(_DAMAGED, p.partial_byte())
        with p.when(~p.remaining(with_crc - 2)):
            p.jump(_DAMAGED, ~p.remaining(with_crc))
        _take_idm(p, self)
        p.do(Op.CLEAR_CHECKS)
        for _ in range(REREADS):
            _reread_idm(p, self)
        p.jump(_DAMAGED, ~p.checks_crc())  # The write that switched it on may have been damaged.
        p.do(Op.DEFER_REFRESH)

    def _pass_over_random(self) -> None:
        p, (first, second) = self.p, self.slots[:2]
        p.on_slot(Op.XOR, second)
        with p.when(SumIs(RANDOM_SECOND_BYTE)):
            p.do(Op.CLEAR_CHECKS)
            p.on_slot(Op.XOR, first)
            for value in RANDOM_FIRST_BYTES:
                with p.when(SumIs(value)):
                    p.jump(_CROWDED, p.is_valid(0))  # A retry means that another card is there.
                    p.jump(self.end_of_turn)

    def watch(self) -> None:
        p = self.p
        p.do(Op.CLEAR_VALID_BITS)  # Those that another family left would mask REREAD_SLOT.
        self._poll(self.keep_gap, time_slots=1)
        self.note_reply(otherwise=self.missed)
        p.jump(self.replied)
        p.label(self.watched)
        self.compare(otherwise=(not_held := self.label("not held")))
        p.jump(self.sighted)

        p.label(not_held)  # The held card has left, unless this one drowns it out.
        p.do(Op.COUNT_MISS)
        # A card cannot be asked for by name, so hear them all. The held IDm has passed its CRC.
        p.label(_UNCLEAR)
        with p.roll_call(ROLL_CALL_OVER, self.keep_gap):
            _send_polling(p)
            p.send(8 - 1)
        record = p.label(self.label("record"))
        p.jump(self.missed, p.remaining(0))
        _take_idm(p, self)
        for _ in range(p.RECORD_BYTES - len(self.HEADER) - self.LENGTH):
            p.take()
        self.compare(otherwise=record)
        p.do(Op.DEFER_REFRESH)
        p.jump(self.sighted)

    def _poll(self, guard_time: Wait, time_slots: int) -> None:
        last_sync = FIRST_SLOT + (time_slots - 1) * SLOT_TIME + SYNC_TIME
        with self.p.packet(after(last_sync, f"FELICA_SLOT_{time_slots}_OVERDUE"), guard_time):
            _send_polling(self.p)
            self.p.send(time_slots - 1)


@subroutine
def _send_polling(p: PacketDriver) -> None:
    """Ask any system for nothing but its IDm and PMm. The number of time slots must follow."""
    p.send(6, POLLING, 0xFF, 0xFF, 0x00)


@subroutine
def _take_idm(p: PacketDriver, family: Felica) -> None:
    for _ in family.HEADER:
        p.take()
    for slot in family.slots:
        p.take()
        p.on_slot(Op.STORE, slot)


@subroutine
def _reread_idm(p: PacketDriver, family: Felica) -> None:
    """Return only if the header is right, which a stuck MISO fails, and the IDm is the same."""
    differs = family.label("differs")
    p.begin_rereading()
    for value in family.HEADER:
        p.jump(differs, ~p.retake(expect=value))
    for slot in family.slots:
        _retake_into_sum(p)
        p.on_slot(Op.XOR, slot)
        p.jump(differs, ~SumIs(0))
    p.end_rereading()
    p.jump(p.exit)
    p.label(differs)
    p.end_rereading()
    p.jump(_DAMAGED)


@subroutine
def _retake_into_sum(p: PacketDriver) -> None:
    p.retake()
    p.on_slot(Op.STORE, REREAD_SLOT)
    p.on_slot(Op.XOR, REREAD_SLOT)
