"""The words that the peripheral's listing is written in."""

from ...crypto.aes import JOB, Mode
from ...sequencer.flags import FlagListing
from ...sequencer.words import ADDRESS_BITS, Condition, Flow, Named
from ..instructions import Cond, Key, Move, Op, Port, Source
from ..places import CODE, DATA, SIZE, WINDOW, Place
from ..profile import Profile
from ..protocol import BLOCK, Nak, Reply

Byte = int | Named | Place
"""A constant, an operand, or the byte at a place in the window."""


class _Address(int):
    """A port address that the listing's text shows by a name."""

    name: str

    def __new__(cls, address: int, name: str) -> "_Address":
        named = super().__new__(cls, address)
        named.name = name
        return named


class Program(FlagListing):
    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self.profile = profile

    # Single bytes

    def peek(self, place: Place, *, expect: int | None = None) -> Condition:
        return self.read(_direct(place), expect=expect)

    def poke(self, place: Place, byte: Byte) -> None:
        self.write(_direct(place), self._operand(byte))

    def get(self, *, expect: int | None = None) -> Condition:
        """Read at the source."""
        return self.read(Port.NEXT, expect=expect)

    def put(self, *items: Byte) -> None:
        """Write at the target."""
        for byte in items:
            self.write(Port.NEXT, self._operand(byte))

    def test(self, mask: int) -> Condition:
        """Whether the byte last read has any of these bits."""
        self.do(Op.TEST, mask)
        return Cond.HIT

    def _operand(self, byte: Byte) -> int | Named:
        if not isinstance(byte, Place):
            return byte
        self.peek(byte)
        return Source.RECEIVED

    # Runs of bytes

    def source(self, place: Place) -> None:
        self.write(_Address(Port.SOURCE + place.page, "SOURCE"), _Address(place.offset, place.name))

    def target(self, place: Place) -> None:
        self.write(_Address(Port.TARGET + place.page, "TARGET"), _Address(place.offset, place.name))

    def target_within(self, start: Place, offset: Place) -> None:
        assert start.offset == 0
        self.write(_Address(Port.TARGET + start.page, "TARGET"), self._operand(offset))

    def restart_comparison(self, place: Place) -> None:
        """Set SAME again, and leave the target where it stands in the page of `place`."""
        self.write(_Address(Port.TARGET + place.page, "TARGET"), Source.TARGET)

    def left(self, count: Byte) -> None:
        self.write(Port.LEFT, self._operand(count))

    def move(
        self, move: Move, count: int = 0, source: Place | None = None, target: Place | None = None
    ) -> None:
        """A pointer that is not given goes on from where it stands."""
        assert count < 32
        if source:
            self.source(source)
        if target:
            self.target(target)
        self.write(move, count)

    def copy(self, count: int, source: Place | None = None, target: Place | None = None) -> None:
        self.move(Move.COPY, count, source, target)

    def same(self, count: int, source: Place, target: Place) -> Condition:
        self.move(Move.COMPARE, count, source, target)
        return Cond.SAME

    def drop(self, count: int) -> Condition:
        """Returns the condition that too few bytes were left."""
        for done in range(0, count, 31):
            self.move(Move.DROP, min(31, count - done))
        return Cond.SHORT

    # The cipher

    def load(self, source: Place) -> None:
        self.move(Move.LOAD, BLOCK, source)

    def unload(self, target: Place | None = None, count: int = BLOCK) -> None:
        self.move(Move.UNLOAD, count, target=target)

    def cipher(self, mode: Mode, key: Key) -> None:
        job = JOB.const({"mode": mode, "key": key}).as_bits()
        self.do(Op.CIPHER, job, meaning=f"{mode.name}, key {key.name}")

    # Replies

    def expect_size(self, size: int) -> None:
        self.nak(Nak.BAD_LENGTH, ~self.peek(SIZE, expect=size))

    def nak(self, reason: Nak, condition: Condition = Flow.ALWAYS) -> None:
        self.jump(f"NAK {reason.name}", condition)

    def refuse(self, reason: Nak, condition: Condition = Flow.ALWAYS) -> None:
        """A NAK that ends any session, and so goes in clear."""
        self.jump(f"refuse {reason.name}", condition)

    def reply(self, code: Reply, *items: Byte) -> None:
        if items:
            self.target(DATA)
            self.put(*items)
            self.reply_so_far(code)
        else:
            self.poke(SIZE, 0)
            self.poke(CODE, code)
            self.jump("reply")

    def reply_so_far(self, code: Reply) -> None:
        """The reply's data lies from DATA up to the target."""
        self.poke(CODE, code)
        self.jump("reply with data")


def _direct(place: Place) -> int:
    address = (place.page << 8 | place.offset) - WINDOW
    assert 16 <= address < 1 << ADDRESS_BITS, f"{place.name} is not in the window"
    return _Address(address, place.name)
