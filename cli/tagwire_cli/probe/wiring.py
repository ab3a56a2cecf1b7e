"""Whether the chip answers, and if it does not, which wire is to blame."""

from dataclasses import dataclass, field
from itertools import permutations

from tagwire.cards.chips.mfrc522.registers import Reg
from tagwire_boards.probe.protocol import Drive

from . import chip, symptoms
from .batch import READING, Answer, Batch
from .link import Link
from .symptoms import Symptom

_OUTPUTS = (Drive.RST, Drive.SDA, Drive.SCK, Drive.MOSI)
_SCRATCH = Reg.T_RELOAD_LOW  # takes any value, and does nothing with it while the timer rests
_PATTERNS = bytes.fromhex("00 FF 55 AA 01 80 FE 7F 33 CC")
_ROUNDS = 25
_MARK = 0x6C
_SETTLING = 20e-6  # for the FPGA's weak pull-up to lift a wire


@dataclass(frozen=True)
class Wiring:
    sound: bool
    seen: str
    candidates: list[str] = field(default_factory=list)
    """The faults that would look like this, likeliest first."""
    reset_wired: bool | None = None


def check_wiring(link: Link) -> Wiring:
    batch = Batch()
    chip.pulse_reset(batch)
    batch.wait(chip.START_UP)
    # A chip that is always selected takes everything for a read if the first transfer is one.
    batch.read(chip.VERSION)
    link.run(batch)

    right, total = _read_back(link), _ROUNDS * len(_PATTERNS)
    if right == total:
        seen = f"all {total} values that were written read back"
        return Wiring(True, seen, reset_wired=_reset_works(link))
    # A dead bus gets a pattern or two right by chance.
    symptom = symptoms.unreliable(total - right, total) if right > total / 3 else _diagnose(link)
    return Wiring(False, *symptom)


def _read_back(link: Link) -> int:
    batch, answers = Batch(), {}
    for pattern in _PATTERNS:
        batch.write(_SCRATCH, pattern)
        answers[pattern] = batch.read(_SCRATCH)
    replies = link.repeat(batch, _ROUNDS)
    return sum(got(reply)[0] == pattern for reply in replies for pattern, got in answers.items())


def _reset_works(link: Link) -> bool:
    batch = Batch()
    batch.write(_SCRATCH, _MARK)
    chip.pulse_reset(batch)
    chip.await_start(batch)
    left = batch.read(_SCRATCH)
    return left(link.run(batch))[0] != _MARK


def _diagnose(link: Link) -> Symptom:
    batch = Batch()
    # The junk of a transfer's first byte is a sign of life too, so that is kept.
    transfers = [batch.transfer(READING | r << 1, 0) for r in (chip.VERSION, Reg.TX_SEL, Reg.GS_N)]
    reply = link.run(batch)
    heard = [transfer(reply) for transfer in transfers]

    # This comes first, since MISO may follow whichever output selects the chip.
    if order := _working_order(link):
        crossed = {pin: by for pin, by in zip(_OUTPUTS, order, strict=True) if pin != by}
        return symptoms.crossed(crossed) if crossed else symptoms.SLOW_ONLY
    levels = _levels(link)
    for pin in _OUTPUTS:
        if all(level == bool(pins & pin) for pins, level in levels.items()):
            return symptoms.follows(pin)
    if [transfer[1] for transfer in heard[1:]] == [0x10, 0x88]:  # their values after a reset
        return symptoms.READ_ONLY
    if set(b"".join(heard)) not in ({0x00}, {0xFF}):
        return symptoms.NONSENSE
    if len(seen := {*levels.values(), heard[0][0] & 1}) > 1:
        return symptoms.SELECTED_ONLY
    return symptoms.ALWAYS_HIGH if seen == {1} else symptoms.ALWAYS_LOW


def _levels(link: Link) -> dict[Drive, int]:
    """MISO's level for each state of the four outputs."""
    batch, answers = Batch(), {}
    for step in reversed(range(1 << len(_OUTPUTS))):
        pins = Drive(step ^ step >> 1)  # one pin moves at a time
        batch.drive(Drive.BY_HAND | pins)
        batch.wait(_SETTLING)
        answers[pins] = batch.sense()
    reply = link.run(batch)
    return {pins: level(reply) for pins, level in answers.items()}


def _working_order(link: Link) -> tuple[Drive, ...] | None:
    """The outputs that reach the module's RST, SDA, SCK and MOSI, found by trying them slowly.

    The chip may take a wrong order for garbage, which the next reset clears.
    """
    for rst in _OUTPUTS:
        batch = Batch()
        batch.drive(Drive.BY_HAND)
        batch.wait(_SETTLING)
        batch.drive(Drive.BY_HAND | rst)
        batch.wait(chip.START_UP)
        link.run(batch)
        for others in permutations(pin for pin in _OUTPUTS if pin != rst):
            if _answers(link, order := (rst, *others)):
                return order
    return None


def _answers(link: Link, order: tuple[Drive, ...]) -> bool:
    batch = Batch()
    _shift_by_hand(batch, order, _SCRATCH << 1, _MARK)
    bits = _shift_by_hand(batch, order, READING | _SCRATCH << 1, 0)
    reply = link.run(batch)
    return "".join(str(bit(reply)) for bit in bits[8:]) == f"{_MARK:08b}"


def _shift_by_hand(batch: Batch, order: tuple[Drive, ...], *data: int) -> list[Answer[int]]:
    rst, sda, sck, mosi = order
    selected, bits = Drive.BY_HAND | rst, []
    batch.drive(selected | sda)
    for bit in "".join(f"{byte:08b}" for byte in data):
        pins = selected | mosi if bit == "1" else selected
        batch.drive(pins)
        batch.drive(pins | sck)
        bits.append(batch.sense())
        batch.drive(pins)
    batch.drive(selected | sda)
    return bits
