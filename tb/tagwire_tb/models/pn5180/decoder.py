"""What the PN5180 makes of a burst of replies: the bytes, and the rest of RX_STATUS."""

from typing import NamedTuple

from ..air import AirFrame
from ..burst import Burst
from ..packets import crc_holds
from ..receiver import Damage, Flaw, Receiver
from .readings import Readings
from .registers import Bit

_VICINITY_HEADER = 16


class Decoded(NamedTuple):
    data: bytes
    status: int
    """RX_STATUS without its two counts. It is 0 for a sound frame of whole bytes."""


def decode(
    burst: Burst,
    family: str,
    damage: Damage | None,
    config: int,
    receiver: Receiver,
    readings: Readings,
) -> Decoded:
    """`config` is CRC_RX_CONFIG."""
    frame, collided = burst.superpose()
    if not frame.length:
        return Decoded(b"", Bit.RX_STATUS_FRAMING)
    if family in ("b", "felica") and len(burst.replies) > 1:
        return Decoded(receiver.rng.randbytes(frame.length // 8), Bit.RX_STATUS_INTEGRITY)

    align = (config & Bit.RX_ALIGN) >> 6
    keep = bool(config & Bit.RX_AFTER_COLLISION)
    data, last_bits, flaws, collision = receiver.decode(burst, damage, align, keep)
    status = 0
    if family != "a":
        # These have no parity bits to show a flipped bit, but their frames have a marked end.
        if burst.torn or damage is Damage.CUT_SHORT:
            status |= Bit.RX_STATUS_FRAMING
        if config & Bit.RX_PARITY:
            status |= Bit.RX_STATUS_INTEGRITY
    elif not config & Bit.RX_PARITY:
        raw = _with_parity_bits(data, last_bits)
        data, last_bits = raw.data, raw.length % 8
    elif flaws & Flaw.PARITY or (frame.length >= 8 and not config & Bit.RX_ODD):
        status |= Bit.RX_STATUS_INTEGRITY

    if collision is not None:
        position = (collided & -collided).bit_length() - 1 + align
        if family == "15693" and not readings.position_includes_header:
            position = max(position - _VICINITY_HEADER, 0)
        status |= Bit.RX_STATUS_COLLISION | min(position, 0x7F) << 19
    if config & Bit.CRC_ENABLE:
        if last_bits or not crc_holds(family, data):
            status |= Bit.RX_STATUS_INTEGRITY
        if not readings.checked_crc_delivered:
            data = data[:-2] or data
    if family == "felica" and readings.felica_ends_at_length:
        data, last_bits = data[: max(data[0], 1)], 0
    return Decoded(data, status | last_bits << 13)


def _with_parity_bits(data: bytes, last_bits: int) -> AirFrame:
    whole = data[:-1] if last_bits else data
    value = data[-1] if last_bits else 0
    for byte in reversed(whole):
        value = value << 9 | (~byte.bit_count() & 1) << 8 | byte
    return AirFrame(value, 9 * len(whole) + last_bits)
