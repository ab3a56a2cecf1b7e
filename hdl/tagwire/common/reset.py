"""For the few signals whose initial value is the wrong one to reset them to."""

from amaranth.hdl import Signal, Value, ValueLike


def in_reset(signal: Signal, value: ValueLike) -> None:
    """In a reset-only export, give a wire or a `reset_less` register this value during reset.

    Such an export cannot tell a power-up from any other reset. Other builds are not changed.
    """
    vars(signal)["value_in_reset"] = Value.cast(value)


def value_in_reset(signal: Signal) -> Value | None:
    return vars(signal).get("value_in_reset")
