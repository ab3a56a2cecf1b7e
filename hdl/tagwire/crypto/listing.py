"""A listing's words for moving bytes and running the cipher."""

from enum import IntEnum

from ..microcode import AssemblerError, Constant, Listing, Named, Result, subroutine
from ..microcode.program import ADDRESS_BITS
from .aes import BLOCK, JOB, Mode
from .instructions import TRAITS, Address, CipherOp, MemoryMap, Move, Operand, Port, Status

Byte = int | Named | Address
"""A constant, an operand, or the byte at an address in the window."""

LONGEST_MOVE = 31
COUNT_BYTES = 5
PADDED = Result("the padding is right", Status.PADDED)
_NOTHING_COMPARED = Result("a new target", Status.SAME)


class MoverListing(Listing):
    """Both pointers step past each byte. One that is not given goes on from where it stands."""

    def __init__(self, memory: MemoryMap) -> None:
        super().__init__()
        self._window = memory.window

    def peek(self, address: Address, *, expect: int | None = None) -> Result:
        """Read a byte in the window. The pointers stay where they are."""
        return self.read(self._in_window(address, 1 << ADDRESS_BITS), expect=expect)

    def poke(self, address: Address, byte: Byte) -> None:
        self.write(self._in_window(address, min(Move)), self._value(byte))

    def get(self, *, expect: int | None = None) -> Result:
        """Read at the source."""
        return self.read(Port.NEXT, expect=expect)

    def put(self, *items: Byte) -> None:
        """Write at the target."""
        for byte in items:
            self.write(Port.NEXT, self._value(byte))

    def source(self, address: Address) -> None:
        pointer = Constant(Port.SOURCE + address.page, "SOURCE")
        self.write(pointer, Constant(address.offset, address.name))

    def target(self, address: Address, offset: Byte | None = None) -> None:
        """This also starts a new comparison. `offset` replaces that of `address`."""
        offset = Constant(address.offset, address.name) if offset is None else offset
        pointer = Constant(Port.TARGET + address.page, "TARGET")
        self.write(pointer, self._value(offset), _NOTHING_COMPARED)

    def left(self, count: Byte) -> None:
        self.write(Port.LEFT, self._value(count))

    def move(
        self,
        move: Move,
        count: int = 0,
        source: Address | None = None,
        target: Address | None = None,
        same: Result = _NOTHING_COMPARED,
    ) -> Result:
        """The result, which only a counted move has, is that too few bytes were left."""
        if count > LONGEST_MOVE:
            raise AssemblerError(f"a move takes at most {LONGEST_MOVE} bytes, not {count}")
        if source:
            self.source(source)
        if target:
            self.target(target)
        short = Result("the bytes ran out", Status.SHORT)
        results = {"counted": short, "compares": same, "unpads": PADDED}
        size = Constant(count, f"{count} byte{'s' * (count > 1)}" if count else "all that are left")
        self.write(move, size, *(results[it] for it in TRAITS[move].split() if it in results))
        return short

    def copy(
        self, count: int, source: Address | None = None, target: Address | None = None
    ) -> None:
        self.move(Move.COPY, count, source, target)

    def same(
        self,
        count: int | None,
        source: Address | None = None,
        target: Address | None = None,
        result: Result | None = None,
    ) -> Result:
        """Compare so many bytes, or without a count all that are left."""
        result = result or Result("the bytes match", Status.SAME)
        self.move(Move.COMPARE if count else Move.COMPARE_REST, count or 0, source, target, result)
        return result

    def drop(self, count: int) -> Result:
        """Count bytes off LEFT. The result is that there were too few."""
        for done in range(0, count, LONGEST_MOVE):
            short = self.move(Move.DROP, min(LONGEST_MOVE, count - done))
        return short

    def count_down(self, count: Address) -> None:
        """The count has COUNT_BYTES, low byte first."""
        self.source(count)
        self.target(count)
        self._subtract_one()

    @subroutine
    def _subtract_one(self) -> None:
        """There is no adder, so each byte passes through LEFT. Running out there is a borrow."""
        with self.repeat(COUNT_BYTES):
            self.get()
            self.left(Operand.RECEIVED)
            with self.when(~self.drop(1)):
                self.put(Operand.LEFT)
                self.jump(self.exit)
            self.put(0xFF)

    def put_noise(self, count: int) -> None:
        with self.repeat(count):
            self.put(Operand.NOISE)
            self.drop(1)  # This only lets eight new bits shift in.

    def load(self, source: Address) -> None:
        self.move(Move.LOAD, BLOCK, source)

    def unload(self, target: Address | None = None, count: int = BLOCK) -> None:
        self.move(Move.UNLOAD, count, target=target)

    def cipher(self, mode: Mode, key: IntEnum) -> None:
        """`key` names one of the cipher's four keys."""
        job = JOB.const({"mode": mode, "key": key}).as_bits()
        self.do(CipherOp.CIPHER, Constant(job, f"{mode.name}, key {key.name}"))

    def _value(self, byte: Byte) -> int | Named:
        if not isinstance(byte, Address):
            return byte
        self.peek(byte)
        return Operand.RECEIVED

    def _in_window(self, address: Address, end: int) -> int:
        port = (address.page << 8 | address.offset) - self._window
        if not 16 <= port < end:
            raise AssemblerError(f"{address.name} is not in the window")
        return Constant(port, address.name)
