"""The builds that the DESFire tests share. Each differs from the others in as much as it can."""

from benchmarks.osdp_replies import BAUD
from soak.episode import DESFIRE_KEY, SITES
from tagwire import Options
from tagwire_boards import CLOCK
from tagwire_tb.bench import ReaderBench, ReaderSpec, Straps, reader_design
from tagwire_tb.models import Flash
from tagwire_tb.simtime import now, sleep

UID, OTHER_UID = "04782E21801D80", "04A1B288C3D4E5"
NUMBER = 0x81C3A5F00E


def options(model, **more):
    return Options(desfire=SITES[model], desfire_key=DESFIRE_KEY, **more)


BUILDS = {
    "714-52": options("714-52"),
    "713-52": options("713-52", front_end="pn5180"),
    "717-53": options("717-53", poll_period=0.02),
    "lecmi-wdt": options("lecmi-wdt"),
}
# Serial formats are quick. Each of these shows the whole number.
SINGLE = {"714-52": "110010", "717-53": "110010", "713-52": 5, "lecmi-wdt": Straps(6)}
CONTINUOUS = {"714-52": "110011", "713-52": 4}
QUICK_ATS = bytes.fromhex("06 75 77 41 02 80")  # Its FWT of 4.8 ms keeps the sweeps short.


def design(model):
    return reader_design(model, options=BUILDS[model])


def osdp_design():
    return reader_design("osdp", CLOCK, options=options("714-52", baud=BAUD))


async def start(dut, settings=SINGLE, **how):
    how.setdefault("flash", Flash(erase_time=1e-3))
    return await ReaderBench.start(dut, settings[ReaderSpec.from_env().model], **how)


async def until(condition, within, what):
    deadline = now() + within
    while not condition():
        assert now() < deadline, f"{what} did not come within {within * 1e3:.0f} ms"
        await sleep(1e-3)
