"""What becomes of an option that a block cannot apply: it is refused, or named in a warning."""

from .common.errors import OptionIgnored
from .options import LEFT_OUT, OPTIONS, WIRES, Options, changed_fields, idle_fields
from .options.values import OptionError

__all__ = ["OptionIgnored", "applies", "ignored", "refuse_unusable"]

_TAKERS = {"format": ("formatter", *WIRES.blocks)} | {
    name: it.scope.blocks for name, it in OPTIONS.items()
}

# Designs may already pass these options to these blocks, so they get a warning and not an error.
# A new option or block does not belong here.
_TOLERANT_BLOCKS = {
    *("uid-reader", "formatter", "wiegand", "clock-data", "uart", "dip-decoder", "serializer")
}
_TOLERATED = {
    *("format", "uid_bytes", "reverse_bytes", "facility", "invert_outputs", "wiegand_pulse"),
    *("wiegand_period", "gain", "reject_random_uids", "key", "secure_block"),
}


def applies(name: str, block: str | None) -> bool:
    """Whether a block takes this option. None stands for a whole reader."""
    return block is None or block in _TAKERS[name]


def refuse_unusable(block: str, format: object, options: Options) -> None:
    for name in ["format"] * (format is not None) + changed_fields(options):
        if not (applies(name, block) or (block in _TOLERANT_BLOCKS and name in _TOLERATED)):
            raise OptionError(f"${name} {_reason(block, name)}; leave it out")


def ignored(
    block: str | None, options: Options, *, secured_cards: bool, format: object = None
) -> dict[str, str]:
    """All that would change nothing in a block, or in a whole reader, each with the reason.

    The keys are fields of `Options`, "format", "clock" and "reader", whether given or not.
    """
    reasons = idle_fields(options, secured_cards=secured_cards)
    if block is None:
        return reasons
    reasons |= {it: _reason(block, it) + LEFT_OUT for it in _TAKERS if not applies(it, block)}
    if block == "formatter":
        reasons["clock"] = f"does not change the {block}{LEFT_OUT}"
    if block == "dip-decoder":
        reasons["reader"] = f"does not change the {block}{LEFT_OUT}"
    if block in ("wiegand", "clock-data", "uart") and format is not None:
        reasons["reader"] = f"does not change this block once the format is fixed{LEFT_OUT}"
    return reasons


def _reason(block: str, name: str) -> str:
    blocks = ", ".join(_TAKERS[name])
    takers = f"{blocks} and whole readers" if blocks else "the whole osdp reader"
    return f"does not apply to the block {block}, only to {takers}"
