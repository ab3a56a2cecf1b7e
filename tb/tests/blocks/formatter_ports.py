"""One frame through a formatter."""

from block_ports import receive, send_uid


async def frame_of(dut, select, uid, rng, *, serial=False, **flags):
    """The frame's bits, in the golden model's notation."""
    dut.select.value = select
    await send_uid(dut, uid, rng, **flags)
    dut.select.value = rng.getrandbits(len(dut.select))  # The frame must keep its format.
    bits = ""
    while True:
        data, end = await receive(dut, "symbols", ("data", "end"), rng)
        assert dut.selected.value == select
        assert not dut.uid_ready.value
        if end:
            return bits
        bits += f"{data:08b}" if serial else str(data & 1)
