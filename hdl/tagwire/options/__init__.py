"""Build options. Each is settled at elaboration, so one that is not used costs no logic.

Each is declared here and nowhere else. Its checks, the command's flag, the refusals and warnings
where it does not apply, the export's header and the manual's table follow from the declaration.
"""

from dataclasses import dataclass, fields

from ..formats.site import DesfireSite
from .declaration import Option, Scope, option
from .values import Choice, Key, OptionError, Oui, Several, SiteFile, Switch, Time, Whole

DRIVES = ("normal", "high")
FAMILIES = ("a", "b", "15693", "felica")
FRONT_ENDS = {"mfrc522": FAMILIES[:1], "pn5180": FAMILIES}
"""The card families that each chip can read."""
BAUDS = (9600, 19200, 38400, 57600, 115200, 230400)
_PUBLIC_KEY = bytes(range(0x30, 0x40))

_NOT_WITH_DESFIRE = dict.fromkeys(
    ("cascade_tag", "skip_maker_byte", "uid_bytes", "reverse_bytes", "reverse_bits"),
    "sends no UID, and the site file chooses the number's bytes and their order",
) | dict.fromkeys(("key", "secure_block", "read_mode"), "reads no other kind of card")

_READING = ("uid-reader", "card-reader", "wishbone", "axi-lite")
CARDS = Scope("the cards", _READING)
MFRC522 = Scope("the cards", _READING, chip="mfrc522")
SECURED = Scope("the cards", _READING, "lecmi-wdt")
# To the formatter and the serializer, a key only means that secured codes will come.
KEYED = Scope("the cards", (*_READING, "formatter", "serializer"), "lecmi-wdt")
UID = Scope("the number sent", _READING)
NUMBER = Scope("the number sent", ("formatter", "serializer"))
WIRES = Scope("the wires", ("wiegand", "clock-data", "uart", "serializer"), "Wiegand")
WIEGAND = Scope("the wires", ("wiegand", "serializer"), "Wiegand")
OSDP = Scope("OSDP", (), "osdp")


@dataclass(frozen=True, kw_only=True)
class Options:
    """What an installer may change in a reader. Times are in seconds, and keys are bytes."""

    front_end: str = option("mfrc522", Choice(tuple(FRONT_ENDS)), CARDS, "the reader chip")
    cards: tuple[str, ...] | None = option(
        None,
        Several("card family", FAMILIES),
        CARDS,
        "the card families to poll; by default a, but all on a lecmi-wdt with a pn5180",
    )
    cascade_tag: bool = option(
        False, Switch(), UID, "make a type A UID of 7 or 10 bytes into 88 and its first 3 bytes"
    )
    skip_maker_byte: bool = option(
        False, Switch(), UID, "leave out the maker's code from a type A UID of 7 or 10 bytes"
    )
    uid_bytes: int | None = option(None, Choice((4, 7)), NUMBER, "keep only the UID's first bytes")
    reverse_bytes: bool = option(
        False, Switch(), NUMBER, "reverse the bytes kept; in a LECMI format, the 4-byte code"
    )
    reverse_bits: bool = option(False, Switch(), NUMBER, "mirror the bits within each byte")
    facility: int | None = option(
        None, Whole(), NUMBER, "a fixed facility code, for the formats that have that field"
    )
    invert_outputs: bool = option(
        False, Switch(), WIRES, "invert data0, data1 and present_n, to drive a transistor stage"
    )
    wiegand_pulse: float | None = option(None, Time(20, 100, "µs"), WIEGAND, "pulse width")
    wiegand_period: float | None = option(None, Time(200, 20_000, "µs"), WIEGAND, "bit period")
    gain: int | None = option(None, Whole((18, 23, 33, 38, 43, 48), "dB"), MFRC522, "receiver gain")
    drive: str = option(
        "normal", Choice(DRIVES), MFRC522, "the antenna drivers' strength; high is for weak modules"
    )
    poll_period: float | None = option(
        None, Time(20, 1000, "ms"), CARDS, "for batteries: poll at this period, and sleep between"
    )
    reject_random_uids: bool = option(
        False, Switch(), CARDS, "ignore the random UIDs and IDms that phones and some cards give"
    )
    key: bytes | None = option(None, Key(6), KEYED, "key A of secured cards", "--key-file")
    secure_block: int = option(
        4, Whole(range(256)), SECURED, "the block that holds a secured card's code"
    )
    read_mode: int | None = option(
        None, Whole((1, 2, 3)), SECURED, "fix the read mode; 1: UIDs, 2: both, 3: secured cards"
    )
    desfire: DesfireSite | None = option(  # noqa: RUF009 (it makes a field)
        None, SiteFile(), CARDS, "send only the numbers of this site's DESFire cards"
    )
    desfire_key: bytes | None = option(
        None, Key(16), CARDS, "the AES key that reads those cards", "--desfire-key-file"
    )
    osdp_key: bytes | None = option(None, Key(16), OSDP, "the Secure Channel key", "--key-file")
    address: int = option(0, Whole(range(127)), OSDP, "its address, until a panel stores another")
    baud: int = option(9600, Whole(BAUDS), OSDP, "its baud rate, until a panel stores another")
    # The default, 02-54-57, is a locally administered code.
    vendor: int = option(0x025457, Oui(range(1 << 24)), OSDP, "the vendor code that it reports")
    serial_number: int = option(
        0, Whole(range(1 << 32)), OSDP, "the serial number that it reports", "--serial"
    )

    def __post_init__(self) -> None:
        for name, it in OPTIONS.items():
            value = getattr(self, name)
            if value is not None or it.default is not None:
                object.__setattr__(self, name, it.values.checked(name, value))
        self._check_desfire()
        for name in changed_fields(self):
            if (chip := OPTIONS[name].scope.chip) not in (None, self.front_end):
                raise OptionError(
                    f"${name} is among the settings of the {chip}; drop it, or change $front_end"
                )
        if self.cascade_tag and self.skip_maker_byte:
            raise OptionError(
                "$cascade_tag is not allowed with $skip_maker_byte, as they exclude each other; "
                "drop one"
            )
        self._check_keys()
        if self.cards is not None:
            self._check_families(self.cards)

    def _check_desfire(self) -> None:
        if self.desfire is None:
            if self.desfire_key is not None:
                raise OptionError("that key is for a site's DESFire cards; give $desfire too")
            return
        for name in changed_fields(self):
            if why := _NOT_WITH_DESFIRE.get(name):
                raise OptionError(f"$desfire {why}; drop ${name}")
        if self.cards not in (None, ("a",)):
            raise OptionError("$desfire reads only cards of the family a; drop $cards")
        if self.desfire_key is None:
            raise OptionError("$desfire needs the key that reads the cards; give $desfire_key")
        # Headers and reports show the site.
        if self.desfire_key in (self.desfire.diversify or b""):
            raise OptionError("the site's diversify holds the key; give the bytes after the UID")

    def _check_keys(self) -> None:
        sector_blocks = 4 if self.secure_block < 128 else 16
        if self.secure_block % sector_blocks == sector_blocks - 1:
            # Key A reads back as zeros, so every card would have the code 0.
            raise OptionError(
                f"$secure_block {self.secure_block} holds its sector's keys; "
                "choose a data block, such as 4"
            )
        if self.read_mode in (2, 3) and self.key is None:
            raise OptionError(
                f"$read_mode {self.read_mode} reads secured cards; give their $key, or choose 1"
            )
        if self.osdp_key == _PUBLIC_KEY:
            raise OptionError(
                "that is OSDP's default key, which everyone knows; "
                "give a random key, or none for install mode"
            )

    def _check_families(self, cards: tuple[str, ...]) -> None:
        readable = FRONT_ENDS[self.front_end]
        if not cards:
            raise OptionError(f"there is no card family to poll; choose from {', '.join(readable)}")
        if unread := ", ".join(name for name in cards if name not in readable):
            raise OptionError(
                f"the {self.front_end} cannot read the family {unread}; use $front_end pn5180"
            )
        for name, why in (
            ("key", "secured cards are of the family a"),
            ("cascade_tag", "only the family a has a cascade tag"),
            ("skip_maker_byte", "only the family a loses a maker's byte"),
        ):
            if getattr(self, name) and "a" not in cards:
                raise OptionError(f"{why}; add a to $cards, or drop ${name}")


OPTIONS: dict[str, Option] = {it.name: it.metadata[Option] for it in fields(Options)}
"""The declarations, in the order in which an export's header lists them."""
KEYS = tuple(name for name, it in OPTIONS.items() if isinstance(it.values, Key))
OSDP_OPTIONS = tuple(name for name, it in OPTIONS.items() if it.scope.readers == "osdp")
LEFT_OUT = "; it is left out"


def changed_fields(options: Options) -> list[str]:
    """The names of those that are not at their defaults."""
    return [name for name, it in OPTIONS.items() if getattr(options, name) != it.default]


def idle_fields(options: Options, *, secured_cards: bool, own_chip: bool = True) -> dict[str, str]:
    """The fields that the others leave without effect, whether given or not, each with the reason.

    `secured_cards` says whether the reader can read those at all. Without `own_chip`, the caller
    has made the chip, so the options did not.
    """
    idle = {}
    for name, it in OPTIONS.items():
        if it.scope.chip and not own_chip:
            idle[name] = f"does not change a given chip{LEFT_OUT}"
        elif it.scope.chip not in (None, options.front_end):
            idle[name] = f"is a setting of the {it.scope.chip}{LEFT_OUT}"
    if not secured_cards:
        why = f"means nothing here, as only the lecmi-wdt reads secured cards{LEFT_OUT}"
        idle |= dict.fromkeys(("key", "secure_block"), why)
    elif options.key is None:
        idle["secure_block"] = f"means nothing without a key{LEFT_OUT}"
    elif options.read_mode == 1:
        idle["key"] = "is never tried in read mode 1, but is built in all the same"
        idle["secure_block"] = f"means nothing in read mode 1{LEFT_OUT}"
    if options.cards and not {"a", "felica"} & set(options.cards):
        idle["reject_random_uids"] = f"concerns only the families a and felica{LEFT_OUT}"
    return idle


DEFAULT_OPTIONS = Options()
