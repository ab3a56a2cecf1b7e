"""The builds that mutants are drawn from."""

from functools import partial

from soak.episode import DESFIRE_KEY, SITES
from tagwire import Options, make_block, make_reader
from tagwire_tb import golden

_DESFIRE = Options(desfire=SITES["714-52"], desfire_key=DESFIRE_KEY)
_READERS = (
    ("714-52", Options()),
    ("osdp", Options(address=5, baud=38400)),
    ("714-52", Options(front_end="pn5180", cards=tuple(golden.FAMILIES))),
    ("717-53", Options()),
    ("713-52", Options()),
    ("lecmi-wdt", Options()),
    ("lecmi-wdt", Options(key=bytes.fromhex("A0B1C2D3E4F5"))),
    ("714-52", _DESFIRE),
    ("osdp", _DESFIRE),
)

SUBJECTS = (
    *(partial(make_reader, model, 1e6, options=options) for model, options in _READERS),
    *(partial(make_block, bus, 1e6) for bus in ("wishbone", "axi-lite")),
)
