"""Settings in each model's own terms, and what a reader should do under them."""

from dataclasses import dataclass, replace

from tagwire import Format

from .. import golden
from ..golden.codec import find_encoder
from ..models import Card, ClassicCard, DesfireCard, Flash, Transponder
from ..monitors import LINE_CODES, LineCode, Serial, Wiegand
from .own_codes import expected_code
from .spec import ReaderSpec

_RECORD_ADDRESSES = (0x100000, 0x101000)
_OSDP_ROW = golden.Behaviour("wiegand-56-raw")


@dataclass(frozen=True)
class Straps:
    """What a LECMI-WDT has stored, as counts of beeps. The defaults are those of a blank flash."""

    format_beeps: int = 1
    read_beeps: int = 1
    upper: bool = False

    def store(self, flash: Flash) -> None:
        """Write the record that the set-up would have left, which saves its many seconds."""
        packed = self.format_beeps - 1 | self.upper << 4 | (self.read_beeps - 1) << 5
        for address in _RECORD_ADDRESSES:
            flash.load(address, bytes([0x54, 0x01, packed, packed ^ 0xFF]))

    def after_set_up(self, strap: str, beeps: int, has_key: bool) -> "Straps | None":
        """What is stored once `strap` has been released after `beeps`; None if it is refused."""
        if strap == "read":
            known = beeps == 1 or (has_key and beeps in (2, 3))
            return replace(self, read_beeps=beeps) if known else None
        if beeps in (13, 14):
            return replace(self, upper=beeps == 13)
        return replace(self, format_beeps=beeps) if 1 <= beeps <= 12 else None


Controls = str | int | Straps
"""SW1 to SW6 as in "001010" (714-52, 717-53), SELECT (713-52), or `Straps` (LECMI-WDT)."""

DEFAULT_SETTINGS: dict[str, Controls] = {
    "714-52": "001010",
    "717-53": "001010",
    "713-52": 13,
    "lecmi-wdt": Straps(),
}


class Mode:
    """A reader under one setting, according to the golden model. The OSDP reader's is None."""

    def __init__(self, spec: ReaderSpec, setting: Controls | None) -> None:
        if type(setting) is not type(DEFAULT_SETTINGS.get(spec.model)):
            raise TypeError(f"{setting!r} is not a setting of the {spec.model}")
        self._spec = spec
        self._straps = setting if isinstance(setting, Straps) else Straps()
        self.read_mode = spec.options.read_mode or self._straps.read_beeps
        key = setting.format_beeps if isinstance(setting, Straps) else setting
        row = _OSDP_ROW
        if key is not None:
            row = golden.READERS[spec.model].settings[key[:4] if isinstance(key, str) else key]
        self.row = golden.Behaviour(None) if spec.format else row
        chosen = spec.format or row.format
        self.encoder = find_encoder(chosen) if chosen else None
        self.format = self.encoder.name if self.encoder else None
        self.line = self.encoder.line if isinstance(self.encoder, golden.Format) else None
        self.inhibit = self.row.inhibit
        self.continuous = self.row.continuous or (isinstance(setting, str) and setting[5] == "1")

    @property
    def code(self) -> LineCode | None:
        if isinstance(self._spec.format, Format):
            code = expected_code(self._spec.format.line)
        elif self.line:
            code = LINE_CODES[self.line]
        else:
            return None
        options = self._spec.options
        if isinstance(code, Wiegand):
            pulse, period = options.wiegand_pulse, options.wiegand_period
            return replace(code, pulse=pulse or code.pulse, period=period or code.period)
        if isinstance(code, Serial) and self._spec.model == "713-52":
            return replace(code, wire=1)
        return code

    def bits(self, card: Transponder) -> str | None:
        """The frame for this card, or None if it should not be sent."""
        options, secured_code = self._spec.options, self._secured_code(card)
        if self.encoder is None or card.family not in self._spec.families:
            return None
        sak = card.saks[-1] if isinstance(card, Card) else None
        if options.reject_random_uids and golden.is_random(card.printed, card.family, sak):
            return None
        facility = options.facility if self.encoder.facility_width else None
        if options.desfire and options.desfire_key:
            if not isinstance(card, DesfireCard):
                return None
            number = card.number_for(options.desfire, options.desfire_key)
            encoder = self.encoder.for_id(options.desfire.length)
            return None if number is None else encoder.frame(number, facility, True)
        if self.read_mode == 3 and secured_code is None:
            return None
        return golden.encode(
            self.encoder,
            card.printed,
            family=card.family,
            uid_bytes=self.row.uid_bytes or options.uid_bytes,
            reverse_bytes=self.row.reverse_bytes != options.reverse_bytes,
            reverse_bits=options.reverse_bits,
            cascade_tag=options.cascade_tag,
            skip_maker_byte=options.skip_maker_byte,
            facility=facility,
            upper=self._straps.upper and self.encoder.id_bytes < 7,
            secured_code=secured_code,
        )

    def _secured_code(self, card: Transponder) -> bytes | None:
        options = self._spec.options
        if self.read_mode == 1 or options.key is None or not isinstance(card, ClassicCard):
            return None
        block = card.read_with(options.key, options.secure_block)
        return block and block[:4]
