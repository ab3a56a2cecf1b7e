"""Arithmetic in GF(2^8) (FIPS 197, section 4), and the tables of AES that follow from it."""

from functools import reduce
from operator import xor

from amaranth.hdl import Cat, Value

_MODULUS = 0x11B


def product(a: int, b: int) -> int:
    result = 0
    for bit in reversed(range(8)):
        result = result << 1 ^ _MODULUS * (result >> 7) ^ a * (b >> bit & 1)
    return result


def times(factor: int, byte: Value) -> Value:
    """Multiply `byte` by a constant. That is linear, so each result bit is a plain XOR."""
    columns = [product(factor, 1 << bit) for bit in range(8)]
    return Cat(
        Cat(byte[bit] for bit, column in enumerate(columns) if column >> row & 1).xor()
        for row in range(8)
    )


def _powers(base: int, count: int) -> list[int]:
    powers = [1]
    while len(powers) < count:
        powers.append(product(powers[-1], base))
    return powers


def _sbox() -> list[int]:
    """SubBytes takes a byte's multiplicative inverse through an affine map (section 5.1.1)."""
    powers = _powers(3, 255)  # These are all the bytes but zero.
    inverse = {0: 0} | {byte: powers[-exponent] for exponent, byte in enumerate(powers)}
    return [
        reduce(xor, (inverse[byte] * 0x101 >> 8 - turn & 0xFF for turn in range(5)), 0x63)
        for byte in range(256)
    ]


SBOX = _sbox()
INV_SBOX = [SBOX.index(byte) for byte in range(256)]
RCON = _powers(2, 10)  # These are the round constants of KeyExpansion (section 5.2).
MIX_COLUMNS, INV_MIX_COLUMNS = (2, 1, 1, 3), (14, 9, 13, 11)
"""A byte is added with these factors to its own row and the next three (sections 5.1.3, 5.3.3)."""
