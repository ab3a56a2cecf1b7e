"""Which options each block can apply."""

from dataclasses import fields

from .common.errors import OptionIgnored
from .options import LEFT_OUT, OSDP_OPTIONS, Options, changed_fields, idle_fields

__all__ = ["APPLIES", "OptionIgnored", "ignored", "is_tolerated", "not_applied", "reason"]

_POLLING = {
    *("front_end", "cards", "gain", "drive", "poll_period", "reject_random_uids", "cascade_tag"),
    *("skip_maker_byte", "key", "secure_block", "read_mode"),
}
# To these blocks, a key only means that secured codes will come.
_NUMBER = {"format", "uid_bytes", "reverse_bytes", "reverse_bits", "facility", "key"}
_WIRES = {"format", "invert_outputs"}
_WIEGAND = {"wiegand_pulse", "wiegand_period"}

APPLIES = {
    "uid-reader": _POLLING,
    "formatter": _NUMBER,
    "wiegand": _WIRES | _WIEGAND,
    "clock-data": _WIRES,
    "uart": _WIRES,
    "dip-decoder": set(),
    "serializer": _NUMBER | _WIRES | _WIEGAND,
    **dict.fromkeys(("card-reader", "wishbone", "axi-lite"), _POLLING),
}

# Designs may already pass these options to these blocks, so they get a warning and not an error.
_TOLERANT_BLOCKS = {
    *("uid-reader", "formatter", "wiegand", "clock-data", "uart", "dip-decoder", "serializer")
}
_TOLERATED = {
    *("format", "uid_bytes", "reverse_bytes", "facility", "invert_outputs", "wiegand_pulse"),
    *("wiegand_period", "gain", "reject_random_uids", "key", "secure_block"),
}


def not_applied(block: str, format: object, options: Options) -> list[str]:
    """The names of those that are given, "format" among them, and mean nothing to this block."""
    given = ["format"] * (format is not None) + changed_fields(options)
    return [name for name in given if name not in APPLIES[block]]


def ignored(
    block: str | None, options: Options, *, secured_cards: bool, format: object = None
) -> dict[str, str]:
    """All that would change nothing in a block, or in a whole reader, each with the reason.

    The keys are fields of `Options`, "format", "clock" and "reader", whether given or not.
    """
    reasons = idle_fields(options, secured_cards=secured_cards)
    if block is None:
        return reasons
    for name in "format", *(field.name for field in fields(options)):
        if name not in APPLIES[block]:
            reasons[name] = reason(block, name) + LEFT_OUT
    if block == "formatter":
        reasons["clock"] = f"does not change the {block}{LEFT_OUT}"
    if block == "dip-decoder":
        reasons["reader"] = f"does not change the {block}{LEFT_OUT}"
    if block in ("wiegand", "clock-data", "uart") and format is not None:
        reasons["reader"] = f"does not change this block once the format is fixed{LEFT_OUT}"
    return reasons


def is_tolerated(block: str, option: str) -> bool:
    return block in _TOLERANT_BLOCKS and option in _TOLERATED


def reason(block: str, option: str) -> str:
    if option in OSDP_OPTIONS:
        return f"does not apply to the block {block}, only to the whole osdp reader"
    takers = ", ".join(name for name, taken in APPLIES.items() if option in taken)
    return f"does not apply to the block {block}, only to {takers} and whole readers"
