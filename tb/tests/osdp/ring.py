"""The OSDP reader's records in flash, written from the manual's table."""

from functools import reduce
from operator import xor

from steps import ADDRESS, KEY, OTHER_KEY

from tagwire_tb.bench.osdp import ANSWERS_WITHIN
from tagwire_tb.golden.osdp import DEFAULT_KEY, comset_data
from tagwire_tb.models import Flash
from tagwire_tb.simtime import now, sleep

FIRST, SECTOR, SLOT = 0x102000, 4096, 64
SLOWEST = {"erase_time": 0.4, "program_time": 3e-3}
LINE = comset_data(ADDRESS, 38400)


def record(key=KEY, *, line=LINE, generation=0, spare_erased=1, starts=1000, version=1):
    """A record without the two bytes that follow it, as release ed94a74 wrote them."""
    body = bytes([0x4F, version, *starts.to_bytes(5, "little")])
    body += (key or b"\xff" * 16) + line + bytes([bool(key), generation, spare_erased])
    return body + bytes(byte ^ 0xFF for byte in body)


def committed(*key, **fields):
    """A whole slot, as it is written today."""
    bare = record(*key, **fields)
    return bare + bytes([0, reduce(xor, bare[:31]) % 0xFF])


def flipped(data, *bits):
    number = reduce(xor, (1 << bit for bit in bits), int.from_bytes(data, "little"))
    return number.to_bytes(len(data), "little")


def holding(slots, kind=Flash, **how):
    flash = kind(**how)
    for slot, data in slots.items():
        flash.load(FIRST + SLOT * slot, data)
    return flash


def about_to_erase(kind=Flash, **how):
    """The start passes over torn writes to the end of a sector, and so erases ahead of need."""
    return holding({63: committed(None)} | dict.fromkeys(range(64, 112), b"\x4f"), kind, **how)


async def start_again(bench, slots, *, wait=True):
    bench.cut_power()
    bench.flash.load(FIRST, holding(slots).contents(FIRST, 2 * SECTOR))
    bench.flash.writes.clear()
    await bench.reset(wait=wait)


async def first_record(bench):
    """The record that this start writes, which tells what it has read. None means `fault`."""
    while not records(bench.flash) and not bench.dut.fault.value:
        assert now() < bench.reset_at + ANSWERS_WITHIN
        await sleep(1e-3)
    return next(iter(records(bench.flash)), None)


def keys_left_in(flash):
    return [key for key in (KEY, OTHER_KEY) if key in flash.contents(FIRST, 2 * SECTOR)]


def erases(flash):
    return [write.address for write in flash.writes if write.data is None]


def records(flash):
    """The writes of records, without those of their commit bytes."""
    return [write for write in flash.writes if write.data and write.address % SLOT == 0]


def starts(write):
    return int.from_bytes(write.data[2:7], "little")


async def key_of(panel):
    """The key that the reader proves, of the three that it might hold."""
    for key in KEY, OTHER_KEY, DEFAULT_KEY:
        panel.key = None
        panel.restart()
        reply = await panel.challenge(key)
        if panel.offer:
            return key if reply.block[1] else DEFAULT_KEY
    raise AssertionError("the reader holds a key that nobody gave it")
