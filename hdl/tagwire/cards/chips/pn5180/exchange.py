"""Listing: how the PN5180 sends a frame and takes in the reply.

An exchange is followed by the state in RF_STATUS, which can be read twice. The flags may clear as
they are read, so one flipped bit would lose them.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto

from ....microcode import Condition, Label, Named, subroutine
from ...chip import REPLIED, Framing, Wait
from ...instructions import CARD_RESET_OVER, FDT_OVER, After, Cond, Op, after
from ...listing import FAULT, RESET
from . import registers as bits
from .commands import FILL, Commands, Operand, Status
from .port import Do
from .registers import Command, Irq, Reg, State

WATCHDOG = after(11e-3, "WATCHDOG")
A_TIMEOUT = after(91e-6 + 63e-6, "A_REPLY_OVERDUE")
"""The latest FDT (ISO 6.1.2), and the receiver's own delay as NXP's library allows for it."""

_LAST_BITS: dict[Framing, int | Named] = {
    Framing.SHORT: 7,
    Framing.ANTICOLLISION: Operand.ODD_BITS,
    Framing.STANDARD: 0,
}


class Mode(Condition, Enum):
    """These flags say what the chip is known to be doing, which spares commands."""

    STARTING = auto()  # The first command after a reset is under way.
    UP = auto()  # It has started, and has been set up.
    ARMED = auto()  # It is in WAIT_TRANSMIT.
    ADDS_CRC = auto()
    ALIGNED = auto()  # RX_BIT_ALIGN may not be zero.


class Exchanges(Commands):
    @contextmanager
    def frame(
        self, framing: Framing, *, guard_time: Wait | None = None, timeout: float = 0.0
    ) -> Iterator[None]:
        self._prepare()
        self._add_crc() if framing is Framing.STANDARD else self._add_no_crc()
        if framing is Framing.ANTICOLLISION:
            with self.when(self.is_valid(0)):
                align = Operand.ALIGN_0, Operand.ALIGN_1, 0, 0
                self.command(Command.WRITE_REGISTER_OR_MASK, Reg.CRC_RX_CONFIG, *align)
                self.set(Mode.ALIGNED)
        guard_time() if guard_time else self.wait(FDT_OVER)
        self.send(Command.SEND_DATA, _LAST_BITS[framing])
        yield
        self._transmit()
        with self.when(~REPLIED):
            if timeout:
                listening = self.label("await a slow card")
                self.fetch(Reg.RF_STATUS)
                with self.when(self.state_is(State.WAIT_FOR_DATA)):
                    self.jump(listening, ~after(timeout, "SLOW_REPLY_OVERDUE"))
            else:
                self.wait(A_TIMEOUT)
        self._listen(with_data=framing is not Framing.SHORT)

    @contextmanager
    def packet(self, timeout: After, guard_time: Wait) -> Iterator[None]:
        self._open_packet(guard_time)
        yield
        self._transmit()
        with self.when(~REPLIED):
            self.wait(timeout)
        self._listen(with_data=True)
        self.do(Op.RESTART)

    @contextmanager
    def roll_call(self, over: After, guard_time: Wait) -> Iterator[None]:
        self.set_bits(Reg.TRANSCEIVE_CONTROL, bits.RX_MULTIPLE_ENABLE)
        self.clear(Mode.ARMED)
        self._open_packet(guard_time)
        yield
        self.end_frame()
        self.do(Op.RESTART)
        self.wait(over)
        self.do(Op.RESTART)
        self.fetch(Reg.IRQ_STATUS)
        with self.when(~self.has(Irq.RX)):  # The flag may wait until Idle ends the reception.
            self.clear_bits(Reg.SYSTEM_CONFIG, bits.COMMAND)
            self.fetch(Reg.IRQ_STATUS)
            self.jump(done := Label("records fetched"), ~self.has(Irq.RX))
        self._fetch_reply(Status.RECORDS_COMPLETE)
        self.label(done)
        self.clear_bits(Reg.TRANSCEIVE_CONTROL, bits.RX_MULTIPLE_ENABLE)

    @subroutine
    def open_block(self) -> None:
        self._open_packet(lambda: self.wait(FDT_OVER))

    def close_block(self, keep_waiting: Callable[[Label], None]) -> None:
        self._transmit()
        with self.when(~REPLIED):
            waiting, heard = self.label("await a block"), Label("a block has begun")
            self.fetch(Reg.RF_STATUS)
            with self.when(~self.state_is(State.WAIT_FOR_DATA)):
                self.fetch(Reg.RF_STATUS)  # One flipped bit must not end the wait.
                self.jump(heard, ~self.state_is(State.WAIT_FOR_DATA))
            keep_waiting(waiting)
            self.label(heard)
            self.test(0, REPLIED)
        self._listen(with_data=True)

    def _open_packet(self, guard_time: Wait) -> None:
        self._prepare()
        self._add_crc()
        guard_time()
        self.send(Command.SEND_DATA, 0)

    @subroutine
    def _prepare(self) -> None:
        """A reply leaves the chip ready to send. After anything else, this is its health check."""
        self.jump(RESET, ~Cond.POWER)
        self.jump(RESET, ~Cond.FIELD)
        with self.when(~Mode.ARMED):
            self.clear_bits(Reg.SYSTEM_CONFIG, bits.COMMAND_AND_CRYPTO)
            self.arm()
        self.clear(Mode.ARMED)
        with self.when(Mode.ALIGNED):
            self.clear_bits(Reg.CRC_RX_CONFIG, bits.RX_BIT_ALIGN)
            self.clear(Mode.ALIGNED)
        self.assign(Reg.IRQ_CLEAR, bits.ALL_IRQS)

    @subroutine
    def _add_crc(self) -> None:
        with self.when(~Mode.ADDS_CRC):
            self.set_bits(Reg.CRC_TX_CONFIG, bits.CRC_ENABLE)
            self.set(Mode.ADDS_CRC)

    @subroutine
    def _add_no_crc(self) -> None:
        with self.when(Mode.ADDS_CRC):
            self.clear_bits(Reg.CRC_TX_CONFIG, bits.CRC_ENABLE)
            self.clear(Mode.ADDS_CRC)

    def arm(self) -> None:
        """Bring the chip from Idle to WAIT_TRANSMIT."""
        self.set_bits(Reg.SYSTEM_CONFIG, bits.TRANSCEIVE)
        self.fetch(Reg.RF_STATUS)
        with self.when(~self.state_is(State.WAIT_TRANSMIT)):
            self.do(Op.RESTART)
            self.jump(self.poll_state("arming"), ~self.state_is(State.WAIT_TRANSMIT))

    def poll_state(self, name: Label | str) -> Label:
        """Add the head of a loop that fetches RF_STATUS until the watchdog ends it."""
        loop = self.label(name)
        self.jump(FAULT, WATCHDOG)
        self.fetch(Reg.RF_STATUS)
        return loop

    @subroutine
    def _transmit(self) -> None:
        """Return with REPLIED if a reply has begun, or else with a RESTART as the frame ended.

        A frozen chip would show its last reply for ever, so the state must be seen to move. Each
        state that is trusted here is two flipped bits away from the one before it.
        """
        sending, sent, answered, silent = map(Label, ("sending", "sent", "answered", "silent"))
        self.end_frame()
        self.do(Op.RESTART)
        starting = self.poll_state("starting to send")
        self.jump(sending, self.state_is(State.TRANSMITTING))
        self.jump(sent, self.state_is(State.WAIT_FOR_DATA))
        self.jump(starting, ~self.state_is(State.WAIT_TRANSMIT))
        # A slow core has missed the whole exchange, if there are flags and they can be cleared.
        self.fetch(Reg.IRQ_STATUS)
        self.jump(starting, ~self.has(Irq.TX | Irq.RX))
        self.assign(Reg.IRQ_CLEAR, bits.ALL_IRQS)
        clearing = self.label("await clear flags")
        self.jump(FAULT, WATCHDOG)
        self.fetch(Reg.IRQ_STATUS)
        self.jump(clearing, self.has(Irq.TX))
        self.jump(answered)

        self.poll_state(sending)
        self.jump(sending, self.state_is(State.TRANSMITTING))
        self.label(sent)
        self.do(Op.RESTART)
        unsure = self.label("judge the state")
        self.jump(silent, self.state_is(State.WAIT_FOR_DATA))
        self.jump(answered, self.state_is(State.RECEIVING))
        with self.when(~self.state_is(State.WAIT_TRANSMIT)):
            self.poll_state("read the state again")
            self.jump(unsure, ~self.state_is(State.TRANSMITTING))
            # That was noise. More of it could hold off the watchdog, so RESTART only at the end.
            resumed = self.poll_state("still sending")
            with self.when(self.state_is(State.WAIT_FOR_DATA)):
                self.do(Op.RESTART)
                self.jump(silent)
            self.jump(answered, self.state_is(State.RECEIVING))
            self.jump(resumed, ~self.state_is(State.WAIT_TRANSMIT))
        self.label(answered)
        self._return_replied(unless_at=silent)

    @subroutine
    def _listen(self, *, with_data: bool) -> None:
        """Await the end of any reply that has begun by now.

        Some families may not raise the SOF flag, and the state may lag behind it, so either counts.
        The state is read last. The four SPI frames between the end of sending and that read take
        at least 54 µs at any clock. With the rounding of each wait, that covers the 63 µs which
        NXP's library allows the receiver.
        """
        silent = Label("no reply")
        with self.when(~REPLIED):
            self.fetch(Reg.IRQ_STATUS)
            with self.when(~self.has(Irq.RX_SOF_DET)):
                self.fetch(Reg.RF_STATUS)
                self.jump(silent, self.state_is(State.WAIT_FOR_DATA))
        self.do(Op.RESTART)
        receiving = self.label("receiving")
        self.jump(silent, CARD_RESET_OVER)  # A torn reply may never end, and counts as none.
        for _ in range(1 + with_data):  # Read only once, one flipped bit would fetch an old reply.
            self.fetch(Reg.RF_STATUS)
            self.jump(receiving, ~self.state_is(State.WAIT_TRANSMIT))
        self.do(Op.RESTART)
        self.set(Mode.ARMED)
        if with_data:
            self._fetch_reply(Status.COMPLETE)
        self._return_replied(unless_at=silent)

    def _return_replied(self, *, unless_at: Label) -> None:
        self.literal(1)
        self.test(1, REPLIED)
        self.jump(self.exit)
        self.label(unless_at)
        self.test(0, REPLIED)

    def _fetch_reply(self, complete: Status) -> None:
        # Reading more bytes than have come can hang the chip, so be sure of their count.
        counting = self.label("count the bytes")
        self.jump(FAULT, WATCHDOG)
        self.fetch(Reg.RX_STATUS)
        self.jump(counting, ~Status.REPEATED)
        with self.when(~complete):
            self.command(Command.READ_DATA, 0)
            queueing = self.label("queue a byte")
            self.write(Do.SHIFT | Do.QUEUE, FILL)
            self.jump(queueing, ~complete)
            self.end_frame()
