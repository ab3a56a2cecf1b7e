"""The commands that ask, the reports, and the right NAK for all else."""

import cocotb
from steps import ADDRESS, OTHER_UID, UID, nak, quick_design, settled

from tagwire_tb.bench import OsdpBench
from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.golden.osdp import Command, Nak, Reply, comset_data
from tagwire_tb.simtime import sleep

KNOWN = {0x60, 0x61, 0x62, 0x64, 0x67, 0x69, 0x6A, 0x6E, 0x75, 0x7B}


def test_commands(simulate):
    simulate(quick_design(), tests="command_")


def test_identity(simulate):
    simulate(quick_design(vendor=0xA1B2C3, serial_number=0x11223344), tests="own_identity")


async def status(panel, command=Command.POLL):
    return tuple((await panel.expect(Reply.LSTATR, command)).data)


async def set_tamper(dut, level):
    dut.tamper.value = level
    await sleep(INPUT_DELAY)


@cocotb.test
async def own_identity(dut):
    panel = (await settled(dut)).panel
    identity = (await panel.expect(Reply.PDID, Command.ID)).data
    assert identity == bytes.fromhex("A1B2C3 01 01 44332211 000100")
    assert (await panel.challenge()).data[:8] == identity[:8]


@cocotb.test
async def command_id_and_cap(dut):
    panel = (await settled(dut)).panel
    vendor = (await panel.expect(Reply.PDID, Command.ID)).data[:3]
    assert vendor[0] & 3 == 2, "the default vendor code must be locally administered"
    records = (await panel.expect(Reply.PDCAP, Command.CAP)).data
    assert records.hex(" ", 3) == "030100 040301 050201 080100 090101 0a8000 0d0001 100200"
    for kind in 1, 0x80:  # 01 asks for an extended ID
        assert await nak(panel, Command.ID, bytes([kind])) == Nak.UNKNOWN_COMMAND


@cocotb.test
@cocotb.parametrize(secure=[False, True])
async def command_with_the_wrong_length(dut, secure):
    panel = (await settled(dut)).panel
    if secure:
        await panel.handshake()
    sizes = {0x60: 0, 0x61: 1, 0x62: 1, 0x64: 0, 0x67: 0, 0x69: 14, 0x6A: 5, 0x6E: 5, 0x7B: 2}
    for code, size in sizes.items():
        for wrong in {0, max(size - 1, 0), size + 1} - {size}:
            assert await nak(panel, code, bytes(wrong)) == Nak.BAD_LENGTH, (code, wrong)
    assert bool(panel.session) == secure


@cocotb.test
async def command_unknown(dut):
    panel = (await settled(dut)).panel
    for code in set(range(256)) - KNOWN:
        assert await nak(panel, code, b"\0", block=None) == Nak.UNKNOWN_COMMAND, code


@cocotb.test
async def command_acurxsize(dut):
    panel = (await settled(dut)).panel
    for size in 46, 128, 256, 1440:
        await panel.expect(Reply.ACK, Command.ACURXSIZE, size.to_bytes(2, "little"))
    assert await nak(panel, Command.ACURXSIZE, bytes([45, 0])) == Nak.BAD_RECORD
    await panel.handshake()
    await panel.expect(Reply.PDCAP, Command.CAP)
    assert len(panel.log[-1].drive.data.lstrip(b"\xff")) == 46


@cocotb.test
async def command_rstat_tells_of_a_dead_chip(dut):
    bench = await settled(dut)
    assert (await bench.panel.expect(Reply.RSTATR, Command.RSTAT)).data == b"\0"
    bench.chip.set_power(False)
    await sleep(0.3)
    assert dut.fault.value == 1
    assert (await bench.panel.expect(Reply.RSTATR, Command.RSTAT)).data == b"\1"


@cocotb.test
@cocotb.parametrize(tamper=[0, 1], first=[Command.POLL, Command.LSTAT])
async def command_power_up_is_told_once(dut, tamper, first):
    panel = (await OsdpBench.start(dut, tamper=tamper)).panel
    assert await status(panel, first) == (tamper, 1)
    panel.restart()  # as after a lost reply
    assert await status(panel, first) == (tamper, 1)
    await panel.expect(Reply.ACK, Command.POLL)
    assert await status(panel, Command.LSTAT) == (tamper, 0)


@cocotb.test
async def command_tamper(dut):
    bench = await settled(dut)
    panel = bench.panel
    for level in 1, 0:
        await set_tamper(dut, level)
        assert await status(panel) == (level, 0)
        await panel.expect(Reply.ACK, Command.POLL)

    for _ in range(20):  # bounce
        dut.tamper.value = 1 - int(dut.tamper.value)
        await sleep(3e-3)
    await sleep(INPUT_DELAY)
    await panel.expect(Reply.ACK, Command.POLL)

    # Opened and closed between two polls, with a card as well: nothing is lost.
    await set_tamper(dut, 1)
    await set_tamper(dut, 0)
    await bench.present(UID)
    assert await status(panel, Command.LSTAT) == (0, 0)
    assert await status(panel) == (1, 0)
    await panel.expect(Reply.RAW, Command.POLL)
    assert await status(panel) == (0, 0)


@cocotb.test
async def command_cards_and_a_restless_tamper_switch_take_turns(dut):
    bench, codes = await settled(dut), []
    for uid in UID, OTHER_UID:
        await bench.present(uid)
    for level in 1, 0, 1, 0, 1:
        dut.tamper.value = level
        await sleep(0.2)
        codes.append((await bench.panel.command(Command.POLL)).code)
    assert codes == [Reply.LSTATR, Reply.RAW, Reply.LSTATR, Reply.RAW, Reply.LSTATR]


@cocotb.test
async def command_comset_keeps_what_it_cannot_use(dut):
    panel = (await settled(dut)).panel
    for asked, given in [
        ((0x7F, 38400), (ADDRESS, 38400)),
        ((0x85, 19200), (ADDRESS, 19200)),
        ((0x7E, 4800), (0x7E, 19200)),
        ((1, 115200), (1, 19200)),  # beyond this clock
        ((0, 9600 + (1 << 24)), (0, 19200)),
        ((2, 9600), (2, 9600)),
    ]:
        old = panel.address
        reply = await panel.expect(Reply.COM, Command.COMSET, comset_data(*asked))
        assert reply.data == comset_data(*given)
        if old != panel.address:
            await panel.send(panel.build(Command.POLL, address=old), may_answer=False, wait=20e-3)
        await panel.expect(Reply.ACK, Command.POLL, sqn=panel.sqn * (old % 2))
