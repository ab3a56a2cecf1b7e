"""Listing: how the PN5180 sends a frame and takes in the reply.

An exchange is followed by the state in RF_STATUS, which can be read twice. The flags may clear as
they are read, so one flipped bit would lose them.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto

from ...sequencer.words import Condition, Named
from ..chip import Framing
from ..instructions import GAP_OVER, SETTLED, After, Cond, Op, after
from . import registers as bits
from .commands import FILL, Commands, Operand, Status
from .port import Do
from .registers import Command, Irq, Reg, State

WATCHDOG = after(11e-3)
A_SILENCE = after(91e-6 + 63e-6)
"""The latest FDT, and the receiver's own delay as NXP's library allows for it."""

_LAST_BITS: dict[Framing, int | Named] = {
    Framing.SHORT: 7,
    Framing.SPLIT: Operand.ODD_BITS,
    Framing.WITH_CRC: 0,
}


class Mode(Condition, Enum):
    """Flags that say what the chip is known to be doing, to spare commands."""

    KNOCKING = auto()  # the first frame after a reset is under way
    UP = auto()  # it has started, and been set up
    ARMED = auto()  # it is ready to send
    ADDS_CRC = auto()
    ALIGNED = auto()  # RxAlign may not be zero


class Exchanges(Commands):
    @contextmanager
    def frame(
        self, framing: Framing, *, hold: Callable[[], None] | None = None, patience: float = 0.0
    ) -> Iterator[None]:
        self.call("prepare")
        self.call("add CRC" if framing is Framing.WITH_CRC else "add no CRC")
        if framing is Framing.SPLIT:
            with self.when(self.knows(0)):
                align = Operand.ALIGN_0, Operand.ALIGN_1, 0, 0
                self.command(Command.OR, Reg.CRC_RX_CONFIG, *align)
                self.set(Mode.ALIGNED)
        hold() if hold else self.wait(GAP_OVER)
        self.send(Command.SEND, _LAST_BITS[framing])
        yield
        with self._unanswered():
            if patience:
                listening = self.here()
                self.fetch(Reg.RF_STATUS)
                with self.when(self.state_is(State.LISTENING)):
                    self.jump(listening, ~after(patience))
            else:
                self.wait(A_SILENCE)
        self.call("listen for any" if framing is Framing.SHORT else "listen")

    @contextmanager
    def packet(self, silence: After, hold: Callable[[], None]) -> Iterator[None]:
        self._open_packet(hold)
        yield
        with self._unanswered():
            self.wait(silence)
        self.call("listen")
        self.do(Op.RESTART)

    @contextmanager
    def roll_call(self, over: After, hold: Callable[[], None]) -> Iterator[None]:
        self.set_bits(Reg.TRANSCEIVE_CONTROL, bits.SEVERAL_FRAMES)
        self.clear(Mode.ARMED)
        self._open_packet(hold)
        yield
        self.end_frame()
        self.do(Op.RESTART)
        self.wait(over)
        self.do(Op.RESTART)
        self.fetch(Reg.IRQ_STATUS)
        with self.when(~self.has(Irq.RX)):  # Rx done may wait until Idle ends the reception.
            self.clear_bits(Reg.SYSTEM_CONFIG, bits.ANY_COMMAND)
            self.fetch(Reg.IRQ_STATUS)
            self.jump(nothing := f"no records {len(self)}", ~self.has(Irq.RX))
        self._fetch_reply(Status.RECORDS_COMPLETE)
        self.label(nothing)
        self.clear_bits(Reg.TRANSCEIVE_CONTROL, bits.SEVERAL_FRAMES)

    def _open_packet(self, hold: Callable[[], None]) -> None:
        self.call("prepare")
        self.call("add CRC")
        hold()
        self.send(Command.SEND, 0)

    @contextmanager
    def _unanswered(self) -> Iterator[None]:
        """Send the frame. Unless a reply has begun already (HIT), the body waits until one must."""
        self.end_frame()
        self.call("send")
        with self.when(~Cond.HIT):
            yield

    def routines(self) -> None:
        with self.routine("prepare"):
            self._prepare()
        for name, wanted in ("add CRC", True), ("add no CRC", False):
            if self.needs(name):
                with self.routine(name), self.when(~Mode.ADDS_CRC if wanted else Mode.ADDS_CRC):
                    (self.set_bits if wanted else self.clear_bits)(Reg.CRC_TX_CONFIG, bits.CRC_ON)
                    (self.set if wanted else self.clear)(Mode.ADDS_CRC)
        with self.routine("send"):
            self._send()
        if self.needs("listen for any"):
            with self.routine("listen for any"):
                self._listen()
                self._receive(confirmations=1)
                self._say_hit()
        with self.routine("listen"):
            self._listen()
            self._receive(confirmations=2)  # one flipped bit would fetch an older reply
            self._fetch_reply(Status.COMPLETE)
            self._say_hit()
        with self.routine("silence"):
            self.test(0)

    def _prepare(self) -> None:
        """A reply leaves the chip ready to send. After anything else, this is its health check."""
        self.jump("reset", ~Cond.POWER)
        self.jump("reset", ~Cond.FIELD)
        with self.when(~Mode.ARMED):
            self.clear_bits(Reg.SYSTEM_CONFIG, bits.ANY_COMMAND | bits.CIPHER_ON)
            self.arm()
        self.clear(Mode.ARMED)
        with self.when(Mode.ALIGNED):
            self.clear_bits(Reg.CRC_RX_CONFIG, bits.RX_ALIGN)
            self.clear(Mode.ALIGNED)
        self.assign(Reg.IRQ_CLEAR, bits.ALL_IRQS)

    def arm(self) -> None:
        """From Idle, until the chip is ready to send."""
        self.set_bits(Reg.SYSTEM_CONFIG, bits.TRANSCEIVE)
        self.fetch(Reg.RF_STATUS)
        with self.when(~self.state_is(State.READY)):
            self.do(Op.RESTART)
            arming = self.watch_state()
            self.jump(arming, ~self.state_is(State.READY))

    def watch_state(self) -> str:
        """The head of a loop that fetches RF_STATUS until the watchdog ends it."""
        loop = self.here()
        self.jump("fault", WATCHDOG)
        self.fetch(Reg.RF_STATUS)
        return loop

    def _send(self) -> None:
        """Return with HIT if a reply has begun, or else with a RESTART as the frame ended.

        A frozen chip would show its last reply for ever, so the state must be seen to move. Each
        state that is trusted here is two flipped bits away from the one before it.
        """
        self.do(Op.RESTART)
        starting = self.watch_state()
        self.jump("sending", self.state_is(State.SENDING))
        self.jump("sent", self.state_is(State.LISTENING))
        self.jump(starting, ~self.state_is(State.READY))
        # A slow core has missed the whole exchange, if there are flags and they can be cleared.
        self.fetch(Reg.IRQ_STATUS)
        self.jump(starting, ~self.has(Irq.TX | Irq.RX))
        self.assign(Reg.IRQ_CLEAR, bits.ALL_IRQS)
        clearing = self.here()
        self.jump("fault", WATCHDOG)
        self.fetch(Reg.IRQ_STATUS)
        self.jump(clearing, self.has(Irq.TX))
        self.jump("answered")

        self.label("sending")
        self.watch_state()
        self.jump("sending", self.state_is(State.SENDING))
        self.label("sent")
        self.do(Op.RESTART)
        unsure = self.here()
        self.jump("silence", self.state_is(State.LISTENING))
        self.jump("answered", self.state_is(State.RECEIVING))
        with self.when(~self.state_is(State.READY)):
            self.watch_state()
            self.jump(unsure, ~self.state_is(State.SENDING))
            # That was noise. No RESTART until the end, or more of it could hold off the watchdog.
            resumed = self.watch_state()
            with self.when(self.state_is(State.LISTENING)):
                self.do(Op.RESTART)
                self.jump("silence")
            self.jump("answered", self.state_is(State.RECEIVING))
            self.jump(resumed, ~self.state_is(State.READY))
        self.label("answered")
        self._say_hit()

    def _listen(self) -> None:
        """A routine's head: go on if a reply has begun, and else return without HIT.

        Some families may not raise the SOF flag, and the state may lag behind it, so either counts.
        The state is read last. The four SPI frames between the end of sending and that read take
        at least 54 µs at any clock. With the rounding of each wait, that covers the 63 µs which
        NXP's library allows the receiver.
        """
        with self.when(~Cond.HIT):
            self.fetch(Reg.IRQ_STATUS)
            with self.when(~self.has(Irq.SOF)):
                self.fetch(Reg.RF_STATUS)
                self.jump("silence", self.state_is(State.LISTENING))

    def _receive(self, *, confirmations: int) -> None:
        """A torn reply may never end, and then counts as silence."""
        self.do(Op.RESTART)
        receiving = self.here()
        self.jump("silence", SETTLED)
        for _ in range(confirmations):
            self.fetch(Reg.RF_STATUS)
            self.jump(receiving, ~self.state_is(State.READY))
        self.do(Op.RESTART)
        self.set(Mode.ARMED)

    def _say_hit(self) -> None:
        self.literal(1)
        self.test(1)

    def _fetch_reply(self, complete: Status) -> None:
        # Reading more bytes than have come can hang the chip, so be sure of their count.
        counting = self.here()
        self.jump("fault", WATCHDOG)
        self.fetch(Reg.RX_STATUS)
        self.jump(counting, ~Status.REPEATED)
        with self.when(~complete):
            self.command(Command.READ_REPLY, 0)
            queueing = self.here()
            self.write(Do.SHIFT | Do.QUEUE, FILL)
            self.jump(queueing, ~complete)
            self.end_frame()
