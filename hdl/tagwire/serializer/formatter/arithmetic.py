"""The formatter's arithmetic on digits."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.lookup import lookup


def doubled(digit: Value, carry: Value, decimal: Value) -> tuple[Value, Value]:
    """Compute 2 * `digit` + `carry` in base 10 or 16, and return the digit and the carry out."""
    # This is double dabble: adding 3 to a digit of 5 or more makes the shift carry at 10, not 16.
    adjusted = Mux(decimal, lookup(digit, [n + 3 * (n >= 5) for n in range(10)]), digit)
    return Cat(carry, adjusted[:3]), adjusted[3]


def ascii_digit(digit: Value) -> Value:
    return lookup(digit, b"0123456789ABCDEF")


class LuhnDigit(wiring.Component):
    """`check` is the Luhn (modulus 10) check digit of the digits added since `clear`.

    `double` marks the digits that count twice: the last, and every second one before it. `digit`
    and `double` must be valid one cycle before `add`.
    """

    def __init__(self) -> None:
        super().__init__(
            {"digit": In(4), "double": In(1), "add": In(1), "clear": In(1), "check": Out(4)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        weight = Signal(4, reset_less=True)
        doubled_digit_sum = lookup(self.digit, [sum(divmod(2 * n, 10)) for n in range(10)])
        m.d.sync += weight.eq(Mux(self.double, doubled_digit_sum, self.digit))

        difference = (self.check - weight)[:5]
        with m.If(self.clear):
            m.d.sync += self.check.eq(0)
        with m.Elif(self.add):
            # The subtraction is modulo 10, so the table adds 10 to a negative difference.
            modulo_10 = [(n + 10 * (n >= 16)) % 16 for n in range(32)]
            m.d.sync += self.check.eq(lookup(difference, modulo_10))
        return m
