"""The points on which the PN5180's documents are silent or in doubt."""

import random
from dataclasses import dataclass, fields, replace
from enum import Enum, auto
from typing import Any, Self


class StartUpBusy(Enum):
    """What BUSY does between the end of a reset and the chip being ready."""

    HIGH = auto()
    LOW = auto()
    """It does not react to frames."""
    HANDSHAKE = auto()
    """It acknowledges frames as usual, although they are lost."""


class Counted(Enum):
    """What RX_STATUS counts while the chip receives several frames."""

    BOTH = auto()
    FRAMES = auto()
    BYTES = auto()
    FRAMES_AND_LAST_LENGTH = auto()
    """The byte count is that of the last frame alone."""


@dataclass(frozen=True)
class Readings:
    """One answer to each open point. The defaults are the kind ones. Times are seconds."""

    busy_rises_late: bool = False
    """BUSY rises `busy_lag` after a frame's last bit, and not with its first."""
    busy_lag: float = 1e-6
    busy_time: float = 5e-6
    """From the rise of NSS to the fall of BUSY. The next two apply where they are longer."""
    load_busy_time: float = 200e-6
    field_busy_time: float = 400e-6
    field_on_delay: float = 303e-6
    """How long the chip listens for a foreign field. BUSY need not cover it."""
    select_setup: float = 0.0
    """What the chip needs between the fall of NSS and the first clock."""
    start_up: float = 2.5e-3
    start_up_busy: StartUpBusy = StartUpBusy.HIGH
    dormant_byte: int = 0x00
    """What MISO shows until the chip is ready."""
    irq_clears_on_read: bool = False
    idle_raises_flag: bool = False
    """The Idle flag also rises when the host ends Transceive."""
    idle_stops_timer: bool = True
    field_on_flag: bool = True
    load_dips_field: bool = False
    """The field is off for `load_busy_time`, so RF_STATUS can never be seen to show it."""
    load_sets_crc: bool = True
    """Otherwise a load leaves the two CRC enables as they were."""
    checked_crc_delivered: bool = False
    """A checked CRC is counted and delivered, as an unchecked one always is."""
    position_includes_header: bool = True
    """An ISO 15693 collision's position counts the 16 bits before the UID."""
    torn_reply_ends: bool = True
    """Otherwise the chip stays in the receiving state, and Rx done never follows SOF."""
    early_count_wrong: bool = False
    """Before Rx done, RX_STATUS holds an old or random byte count, and not 0."""
    overread_sticks_busy: bool = False
    """BUSY stays high until a reset once the host has read more bytes than arrived."""
    auth_timeout: float = 5e-3
    """How long an authentication waits for each of the card's replies."""
    auth_shows_cipher: bool = True
    """Otherwise the cipher bit reads 0 after an authentication. Writing 0 to it still works."""
    auth_raises_flags: bool = False
    """An authentication's frames raise Tx, SOF and Rx, and run timer 1."""
    crystal: float = 27.12e6
    """Hertz. Every time on air follows it, the gaps that the host must leave included."""
    felica_ends_at_length: bool = False
    """A FeliCa reply is delivered up to its length byte's count, and so never with its CRC."""
    sof_only_for_15693: bool = False
    """No other family raises the SOF flag."""
    receiver_delay: float = 0.0
    """The receiving state shows so long after a reply's SOF or start bit, and ends as late."""
    long_receive_guard: bool = False
    """The receive guard lasts until a card may answer, so the listening state may hardly show."""
    sends_after_busy: bool = False
    """A frame goes on air as BUSY falls, and not as NSS rises."""
    auth_leaves_crcs: bool | None = None
    """Any authentication leaves both CRC enables on or off. With None they stay as they were."""
    auth_ends_transceive: bool = False
    """Any authentication leaves the Idle command in SYSTEM_CONFIG."""
    several_frames_count: Counted = Counted.BOTH
    several_frames_end_at_idle: bool = False
    """With several frames, Rx done waits for the eighth frame or for the Idle command."""
    counts_single_frame: bool = False
    """RX_STATUS counts one frame after an ordinary reply, and not none."""
    load_keeps_collided_bits: bool = False
    """A load sets the bit that keeps what follows a collision, and does not clear it."""

    @property
    def stretch(self) -> float:
        return 27.12e6 / self.crystal

    @classmethod
    def draw(cls, rng: random.Random) -> Self:
        """A random mix that one driver can cope with."""
        drawn: dict[str, Any] = {
            field.name: rng.choice(_CHOICES.get(field.name, (False, True))) for field in fields(cls)
        }
        readings = cls(**drawn)
        if readings.start_up_busy is StartUpBusy.LOW:
            # A host that has waited 10 ms cannot tell such a chip from a dead one.
            return replace(readings, start_up=min(readings.start_up, 10e-3))
        return readings


_CHOICES: dict[str, tuple[Any, ...]] = {
    "busy_lag": (0.2e-6, 1e-6, 20e-6),
    "busy_time": (1e-6, 5e-6, 5e-6, 30e-6, 100e-6, 300e-6),
    "load_busy_time": (20e-6, 200e-6, 1e-3),
    "field_busy_time": (5e-6, 400e-6, 1e-3),
    "field_on_delay": (303e-6, 500e-6, 1e-3),
    "select_setup": (0.0, 10e-6),
    "start_up": (2.5e-3, 2.5e-3, 10e-3, 20e-3),
    "start_up_busy": tuple(StartUpBusy),
    "dormant_byte": (0x00, 0xFF),
    "auth_timeout": (2e-3, 5e-3, 20e-3),
    "crystal": (27.12e6, 27e6),
    "receiver_delay": (0.0, 48e-6, 63e-6),
    "auth_leaves_crcs": (None, True, False),
    "several_frames_count": tuple(Counted),
}
