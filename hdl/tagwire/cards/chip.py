"""The seam between the card protocols and a reader chip: all that a chip must supply."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from enum import Enum, auto
from typing import ClassVar, NamedTuple

from amaranth.hdl import Module, Value
from amaranth.lib import wiring

from ..common.timers import Timebase
from ..microcode import Condition, Label, Named, Register, Result, Sequencer, subroutine
from .instructions import After
from .listing import CardListing

PROBE = Label("probe")
REPLIED = Result("REPLIED", Register.TEST)
COLLIDED = Result("COLLIDED", Register.TEST)

Wait = Callable[[], None]


class Framing(Enum):
    """The three frames of type A (ISO 6.1.5)."""

    SHORT = auto()  # It has seven bits, and the reply's contents are not wanted.
    ANTICOLLISION = auto()  # It ends after the valid bits, where the reply goes on.
    STANDARD = auto()  # It has whole bytes, to which the chip adds the CRC.


class Driver(CardListing, ABC):
    """A listing for one chip. The abstract methods add as many words as they need.

    They may jump to RESET, MISS and FAULT. Those that return a condition add the words that
    settle it.
    """

    QUIET_OVER: ClassVar[After]
    """From the last RESTART of an exchange until the field has been unmodulated for 5.1 ms."""

    @subroutine
    def receive(self) -> None:
        """Take a byte into the CRC. We check it, not the chip, so that it covers the SPI wires."""
        self.take()
        self.feed_crc()

    def receive_bytes(self, count: int) -> None:
        for _ in range(count):
            self.receive()

    def expect_bytes(self, count: int, *, otherwise: Label) -> None:
        """The reply must be exactly `count` whole bytes, with no error."""
        self.jump(otherwise, self.rx_error())
        self.jump(otherwise, ~self.remaining(count))
        self.jump(otherwise, self.partial_byte())

    # The chip's start-up and health

    @abstractmethod
    def begin(self) -> None:
        """Add the first words. The ROM may not be awake yet, and the chip's `abort` leads here."""

    @abstractmethod
    def stop(self) -> None:
        """Switch the field off and reset the chip by command, just before the pin does so."""

    @abstractmethod
    def start(self) -> None:
        """Raise RUN, and wait for the chip. From the label PROBE on, this also checks it."""

    @abstractmethod
    def configure(self) -> None:
        """Set the chip up, and switch the field on."""

    @abstractmethod
    def check(self) -> None:
        """Before each type A request, go on only if the set-up still holds."""

    # One frame and its reply

    @abstractmethod
    def frame(
        self, framing: Framing, *, guard_time: Wait | None = None, timeout: float = 0.0
    ) -> AbstractContextManager[None]:
        """Exchange what the body `send`s. REPLIED then means a reply, damaged or not.

        `guard_time` adds the waits that go before the frame, in place of the FDT. `timeout` is how
        late a reply may start, if it is not due at once.
        """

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
    def partial_byte(self) -> Condition:
        """The reply ended within a byte."""

    @abstractmethod
    def rx_error(self) -> Condition:
        """The chip found an error in the reply."""

    @abstractmethod
    def collided(self) -> Condition:
        """Right after `rx_error`, this says whether a collision is among the errors."""

    @abstractmethod
    def locate_collision(self) -> Condition:
        """It lies in the level's first 32 bits, and BEFORE_COLLISION now leads up to it.

        That may stop short of it, but only once some bits are valid.
        """

    # ISO/IEC 14443-4

    @abstractmethod
    def open_block(self) -> None:
        """Begin a STANDARD frame whose reply may be long, and may come very late."""

    @abstractmethod
    def close_block(self, keep_waiting: Callable[[Label], None]) -> None:
        """Exchange it. Until a reply comes, `keep_waiting` may jump to the label that it gets."""

    # MIFARE Classic

    @abstractmethod
    def authenticate(self, command: int, key: bytes, block: int, *, otherwise: Label) -> None:
        """Authenticate with this level's four bytes. Later frames are under Crypto1."""

    @abstractmethod
    def abandon(self) -> None:
        """Clear up after a refusal."""

    @abstractmethod
    def crypto1_off(self) -> None: ...


class PacketDriver(Driver):
    """What a chip must add to read the other families, whose frames are whole bytes and a CRC."""

    RECORD_BYTES: ClassVar[int]

    @abstractmethod
    def switch(self, family: str) -> None:
        """Speak this family from now on, and RESTART as its guard time begins."""

    @abstractmethod
    def packet(self, timeout: After, guard_time: Wait) -> AbstractContextManager[None]:
        """As `frame`. The reply's SOF or sync has ended by `timeout` after the sending.

        The reply keeps its CRC, except for FeliCa: the chip checks that one, and may drop it.
        """

    @abstractmethod
    def roll_call(self, over: After, guard_time: Wait) -> AbstractContextManager[None]:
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
    """This sends the sequencer back to its first word."""


class Chip(ABC):
    """A reader chip with its settings."""

    PINS: ClassVar[Mapping[str, wiring.Member]]
    READ_CYCLES: ClassVar[int]
    """What its commands add to the air time of a 10-byte UID, at most."""

    @abstractmethod
    def driver(self) -> Driver:
        """Return an empty listing."""

    @abstractmethod
    def hook_up(
        self, m: Module, seq: Sequencer, valid_bits: Value, clock: float, timebase: Timebase
    ) -> Hookup:
        """Serve the sequencer's reads and writes."""


class ChipHost(wiring.Component):
    """A block that has one chip's pins among its ports.

    Ports:
        rc522_sck, rc522_mosi, rc522_miso, rc522_cs_n: SPI to the MFRC522, mode 0
        rc522_rst_n: the MFRC522's reset and power-down pin
        pn5180_sck, pn5180_mosi, pn5180_miso, pn5180_cs_n: SPI to the PN5180, mode 0
        pn5180_rst_n: the PN5180's reset and power-down pin
        pn5180_busy: the PN5180's BUSY pin
        flash_sck, flash_mosi, flash_miso, flash_cs_n: SPI to the flash that counts the starts
    """
