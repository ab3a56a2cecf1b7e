"""Build options. Each is settled at elaboration, so one that is not used costs no logic."""

from dataclasses import dataclass, field, fields

from .common.errors import ConfigError, spelt

GAINS = (18, 23, 33, 38, 43, 48)
DRIVES = ("normal", "high")
FAMILIES = ("a", "b", "15693", "felica")
FRONT_ENDS = {"mfrc522": FAMILIES[:1], "pn5180": FAMILIES}
"""The card families that each chip can read."""
BAUDS = (9600, 19200, 38400, 57600, 115200, 230400)
OSDP_OPTIONS = ("osdp_key", "address", "baud", "vendor", "serial_number")
"""The fields of `Options` that only the OSDP reader takes."""
_PUBLIC_KEY = bytes(range(0x30, 0x40))


@dataclass(frozen=True, kw_only=True)
class Options:
    """What an installer may change in a reader."""

    uid_bytes: int | None = None
    """Keep only the UID's first 4 bytes. 7, like None, keeps as many as an ID holds."""
    reverse_bytes: bool = False
    """Reverse the order of the bytes kept."""
    reverse_bits: bool = False
    """Then mirror the bits within each byte."""
    cascade_tag: bool = False
    """First of all, make a type A UID of 7 or 10 bytes into 88 and its first 3 bytes."""
    skip_maker_byte: bool = False
    """Or else leave out such a UID's first byte, which all of a maker's cards share."""
    facility: int | None = None
    """A fixed code for the format's facility field."""
    invert_outputs: bool = False
    """Invert `data0`, `data1` and `present_n`, for a transistor stage."""
    wiegand_pulse: float | None = None
    """Wiegand pulse width, in seconds."""
    wiegand_period: float | None = None
    """Wiegand bit period, in seconds."""
    gain: int | None = None
    """The MFRC522's receiver gain, in dB."""
    reject_random_uids: bool = False
    """Ignore 4-byte UIDs that start with 08, or with 80 if the SAK is 20, and random IDms."""
    key: bytes | None = field(default=None, repr=False)
    """MIFARE Classic key A of the LECMI-WDT's secured cards. Other readers have none."""
    secure_block: int = 4
    """The block that holds a secured card's code."""
    read_mode: int | None = None
    """The LECMI-WDT's read mode, 1 to 3, fixed so that neither strap nor flash can change it."""
    poll_period: float | None = None
    """While no card answers, power the chip down, and poll once in so many seconds."""
    drive: str = "normal"
    """The antenna drivers' strength: "normal", as after a reset, or "high"."""
    front_end: str = "mfrc522"
    """The reader chip: "mfrc522" or "pn5180"."""
    cards: tuple[str, ...] | None = None
    """The card families to poll, from "a", "b", "15693" and "felica". By default "a", but all four
    on a LECMI-WDT with a PN5180."""
    osdp_key: bytes | None = field(default=None, repr=False)
    """The OSDP reader's Secure Channel key, of 16 bytes, until a panel stores another."""
    address: int = 0
    """The OSDP reader's address, 0 to 126, until a panel stores another."""
    baud: int = 9600
    """The OSDP reader's baud rate, one of `BAUDS`, until a panel stores another."""
    vendor: int = 0x025457
    """The OSDP reader's vendor code: 0x025457 is 02-54-57, which is locally administered."""
    serial_number: int = 0
    """The OSDP reader's serial number, of 32 bits."""

    def __post_init__(self) -> None:
        if self.uid_bytes not in (None, 4, 7):
            raise ConfigError(f"cannot keep {self.uid_bytes} bytes of a UID; choose 4 or 7")
        if self.cascade_tag and self.skip_maker_byte:
            raise ConfigError("cascade_tag and skip_maker_byte exclude each other; leave one out")
        if self.facility is not None and self.facility < 0:
            raise ConfigError(f"facility code {self.facility} is negative; give 0 or more")
        _check_microseconds("Wiegand pulse", self.wiegand_pulse, 20, 100)
        _check_microseconds("Wiegand period", self.wiegand_period, 200, 20_000)
        if self.poll_period is not None and not 20 <= round(self.poll_period * 1e3, 6) <= 1000:
            raise ConfigError(
                f"a poll period of {self.poll_period * 1e3:g} ms is out of range; "
                "choose 20 to 1000 ms"
            )
        self._settle("drive", spelt("drive", self.drive, DRIVES))
        if self.gain is not None and self.gain not in GAINS:
            valid = ", ".join(map(str, GAINS))
            raise ConfigError(f"the MFRC522 has no gain of {self.gain} dB; choose one of {valid}")
        if self.key is not None and len(self.key) != 6:
            raise ConfigError(f"the key has {len(self.key)} bytes; a MIFARE Classic key has 6")
        if not 0 <= self.secure_block <= 255:
            raise ConfigError(f"no card has a block {self.secure_block}; choose 0 to 255")
        sector_blocks = 4 if self.secure_block < 128 else 16
        if self.secure_block % sector_blocks == sector_blocks - 1:
            # Key A reads back as zeros, so every card would have the code 0.
            raise ConfigError(
                f"block {self.secure_block} holds its sector's keys; choose a data block, such as 4"
            )
        if self.read_mode not in (None, 1, 2, 3):
            raise ConfigError(f"there is no read mode {self.read_mode!r}; choose 1, 2 or 3")
        if self.read_mode in (2, 3) and self.key is None:
            raise ConfigError(
                f"read mode {self.read_mode} reads secured cards; give their key, or choose mode 1"
            )
        self._check_front_end()
        self._check_osdp()

    def _check_front_end(self) -> None:
        self._settle("front_end", spelt("front end", self.front_end, FRONT_ENDS))
        readable = FRONT_ENDS[self.front_end]
        if self.front_end != "mfrc522" and (self.gain is not None or self.drive != "normal"):
            raise ConfigError("gain and drive are settings of the mfrc522; leave them out")
        if self.cards is None:
            return
        given = self.cards.split(",") if isinstance(self.cards, str) else self.cards
        names = [spelt("card family", name, FAMILIES) for name in given]
        if not names:
            raise ConfigError(f"there is no card family to poll; choose from {', '.join(readable)}")
        for name in names:
            if name not in readable:
                raise ConfigError(
                    f"the {self.front_end} cannot read the family {name}; "
                    "choose the front end pn5180"
                )
        if self.key is not None and "a" not in names:
            raise ConfigError("secured cards are of the family a; poll it too, or give no key")
        if self.cascade_tag and "a" not in names:
            raise ConfigError("only the family a has a cascade tag; poll it too, or leave that out")
        if self.skip_maker_byte and "a" not in names:
            raise ConfigError("only the family a loses a maker's byte; poll it, or leave that out")
        self._settle("cards", tuple(name for name in FAMILIES if name in names))

    def _check_osdp(self) -> None:
        _check_whole("an OSDP address", self.address, 0x7E, "0 to 126")
        _check_whole("a vendor code", self.vendor, 0xFFFFFF, "0 to 0xFFFFFF")
        _check_whole("a serial number", self.serial_number, 0xFFFFFFFF, "0 to 0xFFFFFFFF")
        if not isinstance(self.baud, int) or self.baud not in BAUDS:
            valid = ", ".join(map(str, BAUDS))
            raise ConfigError(f"OSDP has no baud rate {self.baud!r}; choose one of {valid}")
        if self.osdp_key is None:
            return
        if not isinstance(self.osdp_key, bytes | bytearray):
            raise ConfigError(
                f"the OSDP key is of the type {type(self.osdp_key).__name__}; "
                "give 16 bytes, as from bytes.fromhex"
            )
        self._settle("osdp_key", bytes(self.osdp_key))
        if len(self.osdp_key) != 16:
            raise ConfigError(f"the OSDP key has {len(self.osdp_key)} bytes; give 16")
        if self.osdp_key == _PUBLIC_KEY:
            raise ConfigError(
                "that is OSDP's default key, which everyone knows; "
                "give a random key, or none for install mode"
            )

    def _settle(self, name: str, value: object) -> None:
        """Keep a field in one form, however it was given."""
        object.__setattr__(self, name, value)


def _check_whole(what: str, value: object, most: int, valid: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value <= most:
        raise ConfigError(f"{value!r} cannot be {what}; choose a whole number from {valid}")


def _check_microseconds(what: str, seconds: float | None, least: int, most: int) -> None:
    if seconds is not None and not least <= round(seconds * 1e6, 6) <= most:
        raise ConfigError(
            f"a {what} of {seconds * 1e6:g} µs is outside what panels accept; "
            f"choose {least} to {most} µs"
        )


DEFAULT_OPTIONS = Options()
LEFT_OUT = "; it is left out"


def changed_fields(options: Options) -> list[str]:
    """The names of those that are not at their defaults."""
    names = (it.name for it in fields(options))
    return [name for name in names if getattr(options, name) != getattr(DEFAULT_OPTIONS, name)]


def idle_fields(options: Options, *, secured_cards: bool) -> dict[str, str]:
    """The fields that the others leave without effect, whether given or not, each with the reason.

    `secured_cards` says whether the reader can read those at all.
    """
    idle = {}
    if not secured_cards:
        why = f"means nothing here, as only the lecmi-wdt reads secured cards{LEFT_OUT}"
        idle = dict.fromkeys(("key", "secure_block"), why)
    elif options.key is None:
        idle["secure_block"] = f"means nothing without a key{LEFT_OUT}"
    elif options.read_mode == 1:
        idle["key"] = "is never tried in read mode 1, but is built in all the same"
        idle["secure_block"] = f"means nothing in read mode 1{LEFT_OUT}"
    if options.front_end != "mfrc522":
        idle["drive"] = f"is a setting of the mfrc522{LEFT_OUT}"
    if options.cards and not {"a", "felica"} & set(options.cards):
        idle["reject_random_uids"] = f"concerns only the families a and felica{LEFT_OUT}"
    return idle
