"""Listing: one frame to the card and its reply."""

from .assembler import Listing
from .instructions import Cond, Op, Source
from .registers import (
    APPEND_CRC,
    CLEAR_IRQS,
    FLUSH,
    RX_LAST_BITS,
    SHORT_FRAME_BITS,
    START_SEND,
    Card,
    Command,
    Irq,
    Reg,
)

REPLY_TIMEOUT = 200e-6
"""A card's reply starts after 91 µs, and the chip's timer stops at its fifth bit."""


def routines(p: Listing) -> None:
    """`prepare` empties the chip for a new frame. `transceive` sends it, and returns with HIT
    after a reply or without after silence. `listen` does so for a frame already started."""
    p.label("prepare")
    p.jump("reset", ~Cond.POWER)
    p.jump("reset", ~Cond.FIELD)
    p.write(Reg.COMMAND, Command.IDLE)
    p.write(Reg.COM_IRQ, CLEAR_IRQS)
    p.read(Reg.COM_IRQ)  # a frozen chip would show its last exchange's flags for ever
    p.test(Irq.TX)
    with p.when(Cond.HIT):
        p.jump("prepare", ~Cond.SETTLED)
        p.jump("fault")
    p.write(Reg.FIFO_LEVEL, FLUSH)
    p.write(Reg.TX_MODE, 0)
    p.do(Op.RETURN)

    p.label("transceive")
    p.write(Reg.COMMAND, Command.TRANSCEIVE)
    p.wait(Cond.GAP_OVER)
    p.write(Reg.BIT_FRAMING, Source.FRAMING)
    p.label("listen")
    p.do(Op.RESTART)
    p.wait(Cond.REPLY_DUE)  # until then, keep the SPI wires quiet beside the receiver

    p.label("watch")
    p.jump("fault", Cond.SETTLED)  # a chip that has lost its set-up raises no flag at all
    for _ in range(2):  # one flipped MISO bit must not end the wait
        p.read(Reg.COM_IRQ)
        p.test(Irq.RX | Irq.TIMER)
        p.jump("watch", ~Cond.HIT)
    p.test(Irq.SET)  # MISO is stuck high
    p.jump("watch", Cond.HIT)
    p.test(Irq.TX)  # nothing was sent
    p.jump("watch", ~Cond.HIT)
    p.test(Irq.RX)
    with p.when(Cond.HIT):
        p.do(Op.RESTART)
    p.do(Op.RETURN)


def reload_for(timeout: float) -> int:
    """T_RELOAD_LOW, for the chip to wait so long for a reply to start."""
    return round(timeout / 25e-6) - 1


def request(p: Listing, command: Card) -> None:
    """HIT if anything answers. Several cards garble the ATQA, so its contents are not used."""
    p.call("prepare")
    p.send(command)
    p.write(Reg.COMMAND, Command.TRANSCEIVE)
    p.wait(Cond.GUARD_OVER)
    p.write(Reg.BIT_FRAMING, START_SEND | SHORT_FRAME_BITS)
    p.call("listen")


def prepare_with_crc(p: Listing) -> None:
    """Begin a frame of whole bytes, to which the chip adds the CRC."""
    p.do(Op.FORGET)
    p.call("prepare")
    p.write(Reg.TX_MODE, APPEND_CRC)


def expect_bytes(p: Listing, count: int, *, otherwise: str) -> None:
    """The reply must be exactly `count` whole bytes, with no error."""
    for register, value in (Reg.ERROR, 0), (Reg.FIFO_LEVEL, count):
        p.read(register, expect=value)
        p.jump(otherwise, ~Cond.EQUAL)
    p.read(Reg.CONTROL)
    p.test(RX_LAST_BITS)
    p.jump(otherwise, Cond.HIT)


def receive(p: Listing, count: int = 1) -> None:
    """Take bytes from the FIFO. We check the CRC, not the chip, so that it covers the SPI wires."""
    for _ in range(count):
        p.read(Reg.FIFO_DATA)
        p.do(Op.FEED_CRC)
