"""The seam between the card protocols and a reader chip: all that a chip must supply."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import ClassVar, NamedTuple

from amaranth.hdl import Module, Value
from amaranth.lib import wiring

from ..common.timers import Timebase
from ..sequencer.flags import FlagListing
from ..sequencer.sequencer import Sequencer
from ..sequencer.words import Condition, Named
from .instructions import SLOT, After, Cond, Flag, Held, Op, Source


class Framing(Enum):
    SHORT = auto()  # seven bits; the reply's contents are not wanted
    SPLIT = auto()  # ends after the known bits, where the reply goes on
    WITH_CRC = auto()  # whole bytes, to which the chip adds the CRC


class Driver(FlagListing, ABC):
    """A listing for one chip. The abstract methods add as many words as they need.

    They may jump to the labels "reset", "probe", "miss" and "fault". Those that return
    a condition add the words that settle it.
    """

    QUIET_OVER: ClassVar[After]
    """From the last RESTART of an exchange until the field has been unmodulated for 5.1 ms."""

    # The datapath

    def on_slot(self, op: Op, slot: int, *, other_bank: bool = False, last: bool = False) -> None:
        argument = SLOT.const({"slot": slot, "other_bank": other_bank, "last": last}).as_bits()
        meaning = f"slot {slot}" + " of the other bank" * other_bank + ", the last" * last
        self.do(op, argument, meaning=meaning)

    def test(self, mask: int) -> Condition:
        self.do(Op.TEST, mask)
        return Cond.HIT

    def knows(self, bit: int) -> Condition:
        self.do(Op.KNOWS, bit, meaning=f"bit {bit}")
        return Cond.HIT

    def send_slot(self, slot: int, *, other_bank: bool = False) -> None:
        """Three words: the byte passes through the sum, which is zero before and after."""
        self.on_slot(Op.FOLD, slot, other_bank=other_bank)
        self.send(Source.SUM)
        self.on_slot(Op.FOLD, slot, other_bank=other_bank)

    def receive(self, count: int = 1) -> None:
        """Take bytes into the CRC. We check it, not the chip, so that it covers the SPI wires."""
        for _ in range(count):
            self.call("receive")

    def feed_crc(self, bits: Iterable[int]) -> None:
        for bit in bits:  # a serial CRC is half the size
            self.do(Op.FEED_CRC, 1 << bit)

    def commit(self, family: str, *, among: tuple[str, ...]) -> None:
        self.do(Op.COMMIT)
        if among != ("a",):
            self.clear(*map(Held, among))
            self.set(Held(family))

    def note_fault(self) -> None:
        self.set(Flag.FAULT)
        self.do(Op.FORGIVE)  # the misses were not the card's

    def repeat_or_sleep(self, poll: str, *, low_power: bool) -> None:
        """End a poll that found nothing."""
        if not low_power:
            self.jump(poll)
            return
        self.jump(poll, Cond.POLLING)
        self.jump("reset", ~Cond.AWAKE)
        self.field_off()
        self.jump("standing by")

    def expect_bytes(self, count: int, *, otherwise: str) -> None:
        """The reply must be exactly `count` whole bytes, with no error."""
        self.jump(otherwise, self.flawed())
        self.jump(otherwise, ~self.remaining(count))
        self.jump(otherwise, self.ragged())

    # The chip's start-up and health

    @abstractmethod
    def begin(self) -> None:
        """The first words. The ROM may not be awake yet, and the chip's `abort` leads here."""

    @abstractmethod
    def stop(self) -> None:
        """Switch the field off and reset the chip by command, just before the pin does so."""

    @abstractmethod
    def start(self) -> None:
        """Raise RUN, and wait for the chip. From the label "probe" on, this also checks it."""

    @abstractmethod
    def field_off(self) -> None: ...

    @abstractmethod
    def configure(self) -> None:
        """Set the chip up, and switch the field on."""

    @abstractmethod
    def check(self) -> None:
        """Before each type A request: go on only if the set-up still holds."""

    @abstractmethod
    def routines(self) -> None:
        """What the other methods call."""

    # One frame and its reply

    @abstractmethod
    def frame(
        self, framing: Framing, *, hold: Callable[[], None] | None = None, patience: float = 0.0
    ) -> AbstractContextManager[None]:
        """Exchange what the body `send`s. Then HIT means a reply, damaged or not.

        `hold` adds the waits that go before the frame, in place of the gap after a type A reply.
        `patience` is how late a reply may start, if it is not due at once.
        """

    @abstractmethod
    def send(self, *values: int | Named) -> None: ...

    @abstractmethod
    def take(self) -> None:
        """Read the reply's next byte."""

    @abstractmethod
    def take_ones(self, *, unless: Condition) -> None:
        """Read FF as if it had come in a reply, or else 00. The reply is lost."""

    @abstractmethod
    def remaining(self, count: int) -> Condition:
        """So many of the reply's bytes have not been taken."""

    @abstractmethod
    def ragged(self) -> Condition:
        """The reply ended within a byte."""

    @abstractmethod
    def flawed(self) -> Condition:
        """The chip found an error in the reply."""

    @abstractmethod
    def collided(self) -> Condition:
        """Right after `flawed`: a collision is among the errors."""

    @abstractmethod
    def locate_collision(self) -> Condition:
        """It lies in the level's first 32 bits, and BEFORE_COLLISION now leads up to it.

        That may stop short of it, but only once some bits are known.
        """

    # MIFARE Classic

    @abstractmethod
    def authenticate(self, key: bytes, block: int, *, otherwise: str) -> None:
        """With key A and this level's four bytes. Later frames are ciphered."""

    @abstractmethod
    def abandon(self) -> None:
        """Clear up after a refusal."""

    @abstractmethod
    def cipher_off(self) -> None: ...


class PacketDriver(Driver):
    """What a chip must add to read the other families, whose frames are whole bytes and a CRC."""

    RECORD_BYTES: ClassVar[int]

    @abstractmethod
    def switch(self, family: str) -> None:
        """Speak this family from now on, and RESTART as its guard time begins."""

    @abstractmethod
    def packet(self, silence: After, hold: Callable[[], None]) -> AbstractContextManager[None]:
        """As `frame`. The reply's SOF or sync has ended by `silence` after the sending.

        The reply keeps its CRC, except for FeliCa: the chip checks that one, and may drop it.
        """

    @abstractmethod
    def roll_call(self, over: After, hold: Callable[[], None]) -> AbstractContextManager[None]:
        """As `packet`, but take in every reply until `over`, each padded to RECORD_BYTES."""

    @abstractmethod
    def literal(self, value: int) -> None:
        """Read this byte as if it had come in the reply."""

    @abstractmethod
    def was(self, value: int) -> Condition:
        """The byte last read was this."""

    @abstractmethod
    def begin_rereading(self) -> None:
        """Go back to the reply's first byte. From here on, it can only be read with `retake`."""

    @abstractmethod
    def end_rereading(self) -> None:
        """This must follow, after at least one byte."""

    @abstractmethod
    def retake(self, *, expect: int | None = None) -> Condition:
        """Read the next byte from the chip once more. The condition is that it was as expected."""

    @abstractmethod
    def checks_crc(self) -> Condition:
        """The chip says that its CRC check is on. The reply is lost."""


class Hookup(NamedTuple):
    """What a chip's own logic adds to the front end."""

    port: wiring.Component
    """It has the chip's pins, and the input `run`."""
    conditions: Mapping[Condition, Value]
    operands: Mapping[Named, Value]
    abort: Value | None = None
    """Sends the sequencer back to its first word."""


class Chip(ABC):
    """A reader chip with its settings."""

    PINS: ClassVar[Mapping[str, wiring.Member]]
    READ_CYCLES: ClassVar[int]
    """What its commands add to the air time of a 10-byte UID, at most."""

    @abstractmethod
    def driver(self) -> Driver:
        """An empty listing."""

    @abstractmethod
    def hook_up(
        self, m: Module, seq: Sequencer, known: Value, clock: float, timebase: Timebase
    ) -> Hookup:
        """Serve the sequencer's reads and writes. `known` counts the level's known bits."""


class ChipHost(wiring.Component):
    """A block that has one chip's pins among its ports.

    Ports:
        rc522_sck, rc522_mosi, rc522_miso, rc522_cs_n: SPI to the MFRC522, mode 0
        rc522_rst_n: the MFRC522's reset and power-down pin
        pn5180_sck, pn5180_mosi, pn5180_miso, pn5180_cs_n: SPI to the PN5180, mode 0
        pn5180_rst_n: the PN5180's reset and power-down pin
        pn5180_busy: the PN5180's BUSY pin
    """
