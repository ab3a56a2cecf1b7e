"""Makes chosen reads of a chip's registers wrong, as noise on MISO would."""

from cocotb.triggers import FallingEdge, RisingEdge


async def misread_mfrc522(bench, flips):
    """Each read has those bits flipped that `flips` returns for its register's address."""
    dut, chip, snapshot = bench.dut, bench.chip, bench.chip.snapshot
    wrong = {}
    chip.snapshot = lambda: bytearray(it ^ wrong.get(at, 0) for at, it in enumerate(snapshot()))
    try:
        while True:
            await FallingEdge(dut.rc522_cs_n)
            head = 0
            for _ in range(7):
                await RisingEdge(dut.rc522_sck)
                head = head << 1 | int(dut.rc522_mosi.value)
            reading, address = divmod(head, 64)
            wrong = {address: flips(address)} if reading else {}
            chip.catch_up()
    finally:
        del chip.snapshot


def misread_pn5180(chip, register, flip):
    """Every read of this register has these bits flipped, until the next call."""
    peek = type(chip).peek
    chip.peek = lambda address: peek(chip, address) ^ flip * (address == register)
    chip.catch_up()
