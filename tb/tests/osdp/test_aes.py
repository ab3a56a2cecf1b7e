"""The AES engine against FIPS 197 and OpenSSL, and its time against the data."""

import random

import cocotb
from cocotb.triggers import FallingEdge
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from tagwire.crypto.aes import Aes, Mode
from tagwire_tb.sim import Design

CYCLES = 359
# Key, plain text and cipher text, from appendices B and C.1.
FIPS_197 = [
    (
        "2B7E151628AED2A6ABF7158809CF4F3C",
        "3243F6A8885A308D313198A2E0370734",
        "3925841D02DC09FBDC118597196A0B32",
    ),
    (
        "000102030405060708090A0B0C0D0E0F",
        "00112233445566778899AABBCCDDEEFF",
        "69C4E0D86A7B0430D8CDB78070B4C55A",
    ),
]


def test_aes(simulate, simulator):
    simulate(Design.from_component(Aes(), 1e6), simulator)


async def run(dut, mode, key, block):
    """Every job must take the same time."""
    edge = FallingEdge(dut.clk)
    dut.rst.value = 0
    await edge
    for index, byte in enumerate(block):
        dut.block_index.value, dut.block_value.value, dut.block_write.value = index, byte, 1
        await edge
    dut.block_write.value = 0
    dut.job_mode.value, dut.job_key.value, dut.job_valid.value = mode.value, key, 1
    cycles = 1
    while not dut.job_ready.value:
        await edge
        cycles += 1
    assert cycles == CYCLES
    await edge
    dut.job_valid.value = 0
    result = bytearray()
    for index in range(16):
        dut.block_index.value = index
        await edge
        result.append(int(dut.block_data.value))
    return result


@cocotb.test
async def the_standards_examples(dut):
    for key, plain, secret in (map(bytes.fromhex, example) for example in FIPS_197):
        await run(dut, Mode.KEY_EXPANSION, 0, key)
        assert await run(dut, Mode.ENCRYPT, 0, plain) == secret
        assert await run(dut, Mode.DECRYPT, 0, secret) == plain


@cocotb.test
async def four_keys_at_once(dut):
    draw = random.Random(197).randbytes
    keys = [bytes(16), b"\xff" * 16, draw(16), draw(16)]
    for number, key in enumerate(keys):
        await run(dut, Mode.KEY_EXPANSION, number, key)
    for block in bytes(16), b"\xff" * 16, draw(16), draw(16):
        for number, key in enumerate(keys):
            theirs = Cipher(algorithms.AES(key), modes.ECB())
            assert await run(dut, Mode.ENCRYPT, number, block) == theirs.encryptor().update(block)
            assert await run(dut, Mode.DECRYPT, number, block) == theirs.decryptor().update(block)
