"""What flows between the blocks."""

from amaranth.lib import data, stream


def uid_stream(*, secured: bool = False) -> stream.Signature:
    """A card's UID, a byte at a time, in the order that the card sends it.

    With `secured`, a flag of that name marks a secured card's code sent in place of its UID.
    """
    return stream.Signature(
        data.StructLayout({"data": 8, "last": 1} | ({"secured": 1} if secured else {}))
    )


def symbol_stream(width: int) -> stream.Signature:
    """A frame is bits in `data[0]` or bytes in `data`, then one empty transfer with `end`."""
    return stream.Signature(data.StructLayout({"data": width, "end": 1}))
