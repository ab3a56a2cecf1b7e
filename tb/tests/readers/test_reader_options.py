"""Build options and fixed formats, on whole readers. Each build carries several, to save time."""

import cocotb
import pytest
from scenarios import UID_4, UID_7, UID_10, leds, repeat_periods

from tagwire import Options
from tagwire.formats import ClockDataCode, Even, Format, Id, Secured
from tagwire_tb.bench import ReaderBench, Straps, reader_design
from tagwire_tb.models import Card, ClassicCard, Phone, Reg, VicinityCard

KEY = bytes.fromhex("A0B1C2D3E4F5")
OWN_FORMAT = Format(
    "own",
    ClockDataCode(period=400e-6, setup=60e-6, low=120e-6, one_is_low=False),
    [Secured(), Id(56), Even.over({1, 30, 41, 57})],
)
BUILDS = {
    "quick": (
        "714-52",
        "h10301",
        Options(
            facility=77,
            reverse_bytes=True,
            invert_outputs=True,
            wiegand_pulse=20e-6,
            wiegand_period=200e-6,
            gain=48,
            reject_random_uids=True,
        ),
    ),
    "slow": (
        "717-53",
        "wiegand-26",
        Options(
            wiegand_pulse=100e-6,
            wiegand_period=20e-3,
            gain=18,
            cascade_tag=True,
            uid_bytes=4,
            reverse_bytes=True,
            reverse_bits=True,
        ),
    ),
    "module": ("713-52", "rs232-56", Options(invert_outputs=True, uid_bytes=4, reverse_bytes=True)),
    "skipping": ("713-52", None, Options(skip_maker_byte=True)),
    "coded": (
        "lecmi-wdt",
        None,
        Options(skip_maker_byte=True, key=KEY, front_end="pn5180", cards="a,15693"),
    ),
    "lecmi": ("lecmi-wdt", "lecmi-wiegand-34", Options(reverse_bytes=True, wiegand_pulse=37e-6)),
    "keyed": (
        "lecmi-wdt",
        OWN_FORMAT,
        Options(
            key=KEY,
            front_end="pn5180",
            cards=("a", "15693"),
            cascade_tag=True,
            reject_random_uids=True,
            reverse_bytes=True,
            reverse_bits=True,
        ),
    ),
}


@pytest.mark.parametrize("build", BUILDS)
def test_options(simulate, build):
    model, format, options = BUILDS[build]
    simulate(reader_design(model, 1e6, format, options), tests=rf"\.{build}_")


@cocotb.test
@cocotb.parametrize(switches=["111110", "101110", "110010"])
async def quick_build_ignores_the_format_switches(dut, switches):
    bench = await ReaderBench.start(dut, switches)
    assert (dut.data0.value, dut.data1.value, dut.present_n.value) == (0, 0, 0)
    assert bench.chip.register(Reg.RF_CFG) & 0x70 == 0x70
    (frame,) = await bench.hold(Card(UID_4), seconds=0.3)
    assert int(frame.bits[1:-1], 2) == 77 << 16 | 0x8671
    assert frame.end - frame.start == pytest.approx(25 * 200e-6 + 20e-6, rel=0.02)


@cocotb.test
async def quick_build_keeps_the_other_switches(dut):
    bench = await ReaderBench.start(dut, "111101")
    assert all(80e-3 <= period <= 260e-3 for period in await repeat_periods(bench, UID_7))
    assert await leds(dut, ("red", "yellow", "green"), {"yellow"}) == {"red"}


@cocotb.test
async def quick_build_rejects_random_uids_only(dut):
    bench = await ReaderBench.start(dut)
    assert await bench.hold(Phone(), seconds=0.15) == []
    assert bench.beeper.beeps == []
    for uid in "08112233445566", "88112233", "09112233", "00080808", "04112208445566", "18112233":
        await bench.tap(uid)


@cocotb.test
async def quick_build_rejects_80_only_with_4_bytes_and_sak_20(dut):
    bench = await ReaderBench.start(dut)
    assert await bench.hold(Card("80726BE8", saks=[0x20]), seconds=0.15) == []
    for sak in 0x00, 0x08, 0x28, 0x60, 0x21:
        await bench.tap(Card(bytes([0x80, sak, 0x6B, 0xE8]), saks=[sak]))
    for uid, saks in ("81726BE8", [0x20]), ("80726B80112233", [0x24, 0x20]):
        await bench.tap(Card(uid, saks=saks))


@cocotb.test
async def quick_build_does_not_take_a_random_id_for_the_card_that_it_holds(dut):
    bench = await ReaderBench.start(dut, "001011")
    await bench.tap(Card("80726BE8"))
    assert await bench.hold(Card("80726BE8", saks=[0x20]), seconds=0.3) == []


@cocotb.test
@cocotb.parametrize(uid=["00112233", "FF112233", "80726BE9", UID_7])
async def quick_build_reads_a_card_beside_phones(dut, uid):
    bench = await ReaderBench.start(dut)
    bench.field.add(Phone(seed=1), Phone(seed=2), Card("80726BE8", saks=[0x20]))
    await bench.expect_silence(0.05)
    card = Card(uid)
    assert len(await bench.hold(card, seconds=0.3)) == 1
    await bench.expect_silence(0.999)
    assert await bench.hold(card, seconds=0.15) == []


@cocotb.test
async def slow_build_repeats_as_soon_as_the_lines_have_rested(dut):
    bench = await ReaderBench.start(dut, "001011")
    assert bench.chip.register(Reg.RF_CFG) & 0x70 in (0x00, 0x20)
    (period,) = await repeat_periods(bench, UID_7, frames=2)
    # The rest may be counted from the end of the last bit's period.
    assert 25 * 20e-3 + 0.11 <= period <= 26 * 20e-3 + 0.11 + 20e-3


@cocotb.test
async def slow_build_tags_then_cuts_then_reverses_then_mirrors(dut):
    bench = await ReaderBench.start(dut)
    # 88 04 A1 B2 ends in 20 85 4D once mirrored, and 1E A6 86 71 in 65 61 8E.
    for uid, low_24 in (UID_7, 0x20854D), (UID_4, 0x65618E):
        assert int((await bench.tap(uid)).bits[1:-1], 2) == low_24


@cocotb.test
@cocotb.parametrize((("select", "invert"), [(0, False), (4, True)]))
async def module_build_ignores_select_and_inverts_on_top_of_the_strap(dut, select, invert):
    bench = await ReaderBench.start(dut, select, invert=invert)
    assert (dut.data0.value, dut.data1.value, dut.present_n.value) == (invert,) * 3
    (frame,) = await bench.hold(Card(UID_7), seconds=0.3)
    assert frame.data == b"\x0200000004A1B288\r\n\x03"


@cocotb.test
@cocotb.parametrize((("upper", "code"), [(False, 0x04A1B288), (True, 0x88C3D4E5)]))
async def lecmi_build_ignores_the_stored_format_but_not_the_bytes(dut, upper, code):
    bench = await ReaderBench.start(dut, Straps(8, upper=upper))
    assert int((await bench.tap(UID_7)).bits[1:-1], 2) == code


@cocotb.test
async def keyed_build_tags_only_type_a_and_never_touches_a_secured_code(dut):
    bench = await ReaderBench.start(dut, Straps(read_beeps=2))
    for card, number in (
        (ClassicCard(UID_7, key=KEY, blocks={4: bytes.fromhex("C0DE1234")}), 1 << 56 | 0xC0DE1234),
        (Card(UID_10, saks=[0x24, 0x24, 0x20]), 0x11008844),
        (VicinityCard("E00780983E796083"), 0xC1069E7C1901E0),
    ):
        frame = await bench.tap(card, within=0.5)
        assert int(frame.bits[:-1], 2) == number
        assert frame.end - frame.start == pytest.approx(58 * 400e-6, rel=0.03)


@cocotb.test
async def keyed_build_passes_over_a_random_id_on_a_pn5180(dut):
    bench = await ReaderBench.start(dut, Straps(read_beeps=2))
    bench.field.add(Card("80726BE8", saks=[0x20]))
    await bench.expect_silence(0.2)
    for card in Card("80726BE9", saks=[0x00]), ClassicCard("80000001", key=KEY), Card(UID_7):
        await bench.tap(card, within=0.5)


@cocotb.test
async def skipping_build_drops_the_first_byte_of_longer_uids_only(dut):
    bench = await ReaderBench.start(dut, 5)
    for uid, id in (UID_7, "00E5D4C388B2A1"), (UID_10, "77665544332211"), (UID_4, "0000007186A61E"):
        assert (await bench.tap(uid)).data[1:15].decode() == id
    await bench.choose(3)
    assert (await bench.tap(UID_7)).data[1:11] == b"00C388B2A1"


@cocotb.test
async def skipping_build_tells_cards_apart_by_the_byte_that_it_drops(dut):
    bench = await ReaderBench.start(dut, 5)
    twins = Card(UID_7), Card(f"05{UID_7[2:]}")
    first, second = [await bench.tap(card) for card in twins]
    assert first.bits == second.bits
    await bench.rearm()
    assert len(await bench.hold(*twins, seconds=0.3)) == 1


@cocotb.test
@cocotb.parametrize(
    (
        ("straps", "codes"),
        [
            (Straps(5, 2), (0xC388B2A1, 0x44332211, 0x3E796083)),
            (Straps(6, 2, upper=True), (0x88C3D4E5, 0x44556677, 0x3E988007)),
        ],
    )
)
async def coded_build_skips_first_and_spares_secured_codes_and_other_families(dut, straps, codes):
    bench = await ReaderBench.start(dut, straps)
    secured = ClassicCard("04112233445566", key=KEY, blocks={4: bytes.fromhex("C0DE1234")})
    plain = Card(UID_7, saks=[0x04, 0x00]), Card(UID_10, saks=[0x04, 0x04, 0x00])
    cards = *plain, VicinityCard("E00780983E796083"), secured
    for card, code in zip(cards, (*codes, 0xC0DE1234), strict=True):
        assert int((await bench.tap(card, within=0.5)).bits[1:-1], 2) == code
