"""Few frames that between them use every setting and every entry of the 714-52's digit tables."""

import itertools
import random

import cocotb

from tagwire_tb.bench import ReaderBench, reader_design
from tagwire_tb.golden import READERS


def test_714_52_digits(simulate):
    simulate(reader_design("714-52"))


def uid_of(number):
    return number.to_bytes(4, "little").hex()


@cocotb.test
async def each_setting_in_turn(dut):
    bench = await ReaderBench.start(dut, "111110")
    rng = random.Random(0)
    for switches, setting in READERS["714-52"].settings.items():
        if setting.format:
            await bench.choose(switches + "10")
            await bench.tap(rng.randbytes(7).hex())


@cocotb.test
async def every_character(dut):
    bench = await ReaderBench.start(dut, "110010")
    for uid in "0123456789ABCD", "FEDCBA98765432":
        text = (await bench.tap(uid)).data[1:-3].decode()
        assert text == bytes.fromhex(uid)[::-1].hex().upper()
    await bench.choose("110110")
    for number in 1234567890, 4294967295, 3999999999, 987654321:
        assert (await bench.tap(uid_of(number))).data[1:-3] == b"%010d" % number


def luhn_steps(number):
    """What the digits of `number` do to the check digit, from the first digit on."""
    check = 0
    for place, digit in enumerate(map(int, f"{number:010}")):
        weight = sum(divmod(2 * digit, 10)) if place % 2 else digit
        yield from [("digit", place % 2, digit), ("difference", check - weight)]
        check = (check - weight) % 10


@cocotb.test
async def every_luhn_step(dut):
    bench = await ReaderBench.start(dut, "100010")
    wanted = {("digit", *pair) for pair in itertools.product(range(2), range(10))}
    wanted |= {("difference", n) for n in range(-9, 10)}
    rng = random.Random(0)
    while wanted:
        numbers = [rng.getrandbits(32) for _ in range(200)]
        number = max(numbers, key=lambda n: len(wanted.intersection(luhn_steps(n))))
        wanted.difference_update(luhn_steps(number))
        await bench.tap(uid_of(number))


@cocotb.test
async def byte_sums_with_and_without_carries(dut):
    bench = await ReaderBench.start(dut, "001110")
    rng = random.Random(0)
    for uid in [b"\xff" * 7, bytes(1 << n for n in range(7)), *map(rng.randbytes, [7] * 8)]:
        assert (await bench.tap(uid.hex())).data[-1] == sum(uid) % 256
