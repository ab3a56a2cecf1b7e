"""Reset and streams of a block alone. Python wakes on handshakes, not on every clock edge."""

from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge


async def reset(dut, **inputs):
    dut.rst.value = 1
    for name, value in inputs.items():
        getattr(dut, name).value = value
    await ClockCycles(dut.clk, 4)
    await FallingEdge(dut.clk)
    dut.rst.value = 0


async def send(dut, stream, transfers, rng=None):
    """Offer each dict of fields in turn. With `rng`, some follow a gap that holds junk."""
    valid, ready = getattr(dut, f"{stream}_valid"), getattr(dut, f"{stream}_ready")
    for transfer in transfers:
        ports = {getattr(dut, f"{stream}_{name}"): value for name, value in transfer.items()}
        await FallingEdge(dut.clk)
        if rng and rng.random() < 0.3:
            for port in ports:
                port.value = rng.getrandbits(len(port))
            await ClockCycles(dut.clk, rng.randint(1, 6), FallingEdge)
        for port, value in ports.items():
            port.value = value
        valid.value = 1
        await _edge_with(dut, ready)
        valid.value = 0


async def send_uid(dut, uid, rng, **flags):
    transfers = [{"data": byte, "last": n == len(uid)} | flags for n, byte in enumerate(uid, 1)]
    await send(dut, "uid", transfers, rng)


async def receive(dut, stream, fields, rng):
    """Take one transfer's fields, at once or after a stall in which they must not change."""
    valid, ready = getattr(dut, f"{stream}_valid"), getattr(dut, f"{stream}_ready")

    def offer():
        return [int(getattr(dut, f"{stream}_{name}").value) for name in fields]

    stalled = None
    await FallingEdge(dut.clk)
    if rng.random() < 0.3:
        await _edge_with(dut, valid)
        stalled = offer()
        await ClockCycles(dut.clk, rng.randint(1, 8), FallingEdge)
        assert valid.value == 1, "an offer was withdrawn"
    ready.value = 1
    await _edge_with(dut, valid)
    ready.value = 0
    assert stalled in (None, offer()), "an offer changed while it waited"
    return offer()


async def _edge_with(dut, signal):
    await RisingEdge(dut.clk)
    while not signal.value:
        await RisingEdge(signal)
        await RisingEdge(dut.clk)
