"""What surrounds every reader, whatever its outputs: its chip, its flash and its power."""

from typing import Any

from cocotb.handle import Immediate

from ..models import Chip, DesfireCard, Flash, Iso14443_4Card, Mfrc522, Pn5180, Transponder
from ..pins import ChipPins, Mfrc522Pins, Pn5180Pins
from ..simtime import now
from .spec import ReaderSpec

# What every model promises
READ_TIME = 50e-3
TURN = 0.1  # for the next card, once the chosen one has left
QUIET_READ_TIME = 120e-3  # for a card that needs an unmodulated field
REFRESH_TIME = 1.1  # for a hung card, or after a fault that looks like an empty field
FIELD_RESET = 5.1e-3
# With several families to poll
ROUND_READ_TIME = 90e-3  # from 12 MHz up; FeliCa's guard time needs it even alone
ROUND_TURN = 0.2
# With DESFire credentials
DESFIRE_START_UP = 1.0
LONGEST_ATTEMPT = 2.0

SETTLING_CYCLES = 8
CHIPS: dict[str, type[Mfrc522 | Pn5180]] = {"mfrc522": Mfrc522, "pn5180": Pn5180}

_SLOW_ROUND_READ_TIME = 0.2  # the bench's own bound, where a slower clock has no promise
# The bench's own bound on a session with a card of usual speed: time on air, and the core's work
_SESSION_TIME, _SESSION_CYCLES = 25e-3, 60_000
_PN5180_START = 11e-3  # BUSY may say nothing of the start-up, so a driver sits it out


class Rig:
    def __init__(self, dut: Any, chip: Chip, flash: Flash, seed: int) -> None:
        self.dut = dut
        self.spec = ReaderSpec.from_env()
        self.chip, self.field, self.flash = chip, chip.field, flash
        self.spi = _connect(dut, self.spec.options.front_end, chip, seed)
        self.turn_time = ROUND_TURN if len(self.spec.families) > 1 else TURN
        self.session_time = 0.0
        if self.spec.options.desfire:
            self.session_time = _SESSION_TIME + _SESSION_CYCLES / self.spec.clock

    def desfire_card(
        self, number: int, uid: bytes | str = "04782E21801D80", **changes: Any
    ) -> DesfireCard:
        """A card of the reader's own site. `changes` go to `DesfireCard.issued`."""
        options = self.spec.options
        if not options.desfire:
            raise TypeError("this reader is built without a DESFire site")
        fields = {"key": options.desfire_key, **vars(options.desfire), **changes}
        return DesfireCard.issued(uid, number, **fields)

    @property
    def refresh_time(self) -> float:
        """How long a card may have to wait if only a refresh can help."""
        return REFRESH_TIME + (self._search_time() - READ_TIME)

    def read_time(self, *cards: Transponder) -> float:
        """How long the slowest of these cards may have to wait, once the lines are free."""
        return self._finding_time(cards) + sum(map(self._session_time, cards))

    def _session_time(self, card: Transponder) -> float:
        if not (self.session_time and isinstance(card, Iso14443_4Card)):
            return 0.0
        awkward = card.whole_fwt or card.wtx or card.lost_commands or card.lost_replies
        return LONGEST_ATTEMPT if awkward or card.chain < 32 else self.session_time + card.sfgt

    def _finding_time(self, cards: tuple[Transponder, ...]) -> float:
        if any(card.hung for card in cards):
            return self.refresh_time
        # A card may arrive just as the chip is reset, and nothing hurries a slow one.
        asleep = (self.spec.options.poll_period or 0) + self._restart_delay()
        if any(card.quiet for card in cards):
            return max(QUIET_READ_TIME, asleep + self._search_time())
        return asleep + self._search_time()

    def _search_time(self) -> float:
        families = self.spec.families
        if len(families) == 1 and "felica" not in families:
            return READ_TIME
        return ROUND_READ_TIME if self.spec.clock >= 12e6 else _SLOW_ROUND_READ_TIME

    def _restart_delay(self) -> float:
        """By how much the chip's start outlasts the gap in the field that any refresh has."""
        least = _PN5180_START if isinstance(self.chip, Pn5180) else 0
        return max(max(self.chip.restart_time, least) - FIELD_RESET, 0)

    def _cut_power(self) -> None:
        self.dut.rst.value = Immediate(1)
        self.flash.cut_power(now())
        self.chip.set_power(True)


def _connect(dut: Any, front_end: str, chip: Chip, seed: int) -> ChipPins[Any]:
    if front_end == "mfrc522" and isinstance(chip, Mfrc522):
        return Mfrc522Pins(dut.rc522, chip, seed=seed)
    if front_end == "pn5180" and isinstance(chip, Pn5180):
        return Pn5180Pins(dut.pn5180, chip, seed=seed)
    raise TypeError(f"this reader is built for the {front_end}, not for {type(chip).__name__}")
