"""One block alone, in Amaranth's own simulator: the formatter turns a UID into a frame's bits."""

from amaranth.sim import Simulator, SimulatorContext

from tagwire import Formatter

formatter = Formatter("wiegand-26")


async def bench(ctx: SimulatorContext) -> None:
    uid = bytes.fromhex("1EA68671")
    ctx.set(formatter.uid.valid, 1)
    for count, byte in enumerate(uid, start=1):
        ctx.set(formatter.uid.payload, {"data": byte, "last": count == len(uid)})
        await ctx.tick().until(formatter.uid.ready)
    ctx.set(formatter.uid.valid, 0)

    ctx.set(formatter.symbols.ready, 1)
    bits = ""
    while True:
        (symbol,) = await ctx.tick().sample(formatter.symbols.p).until(formatter.symbols.valid)
        if symbol.end:
            break
        bits += str(symbol.data)
    print(bits)


if __name__ == "__main__":
    simulator = Simulator(formatter)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
