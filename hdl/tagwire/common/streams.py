"""What flows between the blocks."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import data, stream


def uid_stream(*, secured: bool = False) -> stream.Signature:
    """A card's UID, a byte at a time, in the order that the card sends it.

    With `secured`, a flag of that name marks a secured card's code sent in place of its UID.
    """
    return stream.Signature(
        data.StructLayout({"data": 8, "last": 1} | ({"secured": 1} if secured else {}))
    )


def pass_on(m: Module, source: Any, sink: Any) -> None:
    """Connect two UID streams. A sink without the flag `secured` takes any number as a UID."""
    m.d.comb += [
        sink.valid.eq(source.valid),
        sink.payload.eq(source.payload.as_value()),
        source.ready.eq(sink.ready),
    ]


def symbol_stream(width: int) -> stream.Signature:
    """A frame is bits in `data[0]` or bytes in `data`, then one empty transfer with `end`."""
    return stream.Signature(data.StructLayout({"data": width, "end": 1}))
