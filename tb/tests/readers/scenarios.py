"""Steps that the tests of several readers share."""

from itertools import pairwise

from tagwire_tb.bench.reader import INPUT_DELAY
from tagwire_tb.models import Card
from tagwire_tb.simtime import sleep

UID_4, UID_7, UID_10 = "1EA68671", "04A1B288C3D4E5", "00112233445566778899"


async def repeat_periods(bench, uid, frames=3):
    """Hold a card for so many frames, and return the times from each start to the next."""
    await bench.lines_free()
    bench.field.add(card := Card(uid))
    starts = [(await bench.expect_frame(card, within=0.26)).start for _ in range(frames)]
    bench.field.remove(card)
    await bench.frames()
    return [later - earlier for earlier, later in pairwise(starts)]


async def leds(dut, colours, lit):
    """Pull the inputs of the LEDs in `lit` low, and return the colours that then show."""
    for colour in colours:
        getattr(dut, f"{colour}_n").value = colour not in lit
    await sleep(INPUT_DELAY)
    return {colour for colour in colours if getattr(dut, f"led_{colour}").value}
