"""The tables of delays. `arrivals` describes how one sample is taken."""

import json
import tempfile
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from statistics import mean

from tagwire_boards import CLOCK
from tagwire_tb import golden
from tagwire_tb.bench import reader_design
from tagwire_tb.sim import Simulation, SimulatorError

from . import arrivals
from .air_limit import air_limit
from .arrivals import UID_LENGTHS
from .page import table

SAMPLES = 200
HEADLINE = "wiegand-26"
# For each other line code, its format with the widest decimal number, or else the longest frame.
OTHERS = (
    *("magstripe-40", "magstripe-fast-40", "clockdata-56", "genscan-32", "rs232-32"),
    *("lecmi-wiegand-44", "lecmi-clockdata-13"),
)

Delays = Mapping[int, list[float]]
"""Seconds, by the UID's length."""


def measure_delays(format: str, samples: int = SAMPLES, clock: float = CLOCK) -> Delays:
    model = "lecmi-wdt" if golden.FORMATS[format].is_lecmi else "714-52"
    key = next(key for key, row in golden.READERS[model].settings.items() if row.format == format)
    setting = key + "10" if isinstance(key, str) else key
    with tempfile.TemporaryDirectory(prefix="tagwire-") as folder:
        mailbox = Path(folder, "mailbox")
        mailbox.write_text(json.dumps({"setting": setting, "samples": samples, "seed": 1}))
        with Simulation(reader_design(model, clock)) as simulation:
            results = simulation.run(arrivals.__name__, env={arrivals.VARIABLE: str(mailbox)})
        if results.failures:
            raise SimulatorError(f"{format}: {results.failures[0].failure}", results.log)
        return dict(zip(UID_LENGTHS, json.loads(mailbox.read_text()), strict=True))


def latency_tables(pool: Executor) -> dict[str, str]:
    headline, *others = pool.map(measure_delays, (HEADLINE, *OTHERS))
    return {
        "delay": table(
            ["UID", "Mean, ms", "Worst, ms", "Air-time limit, ms", "Worst / limit"],
            [_headline_row(length, delays) for length, delays in headline.items()],
        ),
        "line-codes": table(
            ["Format", *(f"Worst with {length} bytes, ms" for length in UID_LENGTHS)],
            [
                [f"`{format}`", *(_ms(max(samples)) for samples in delays.values())]
                for format, delays in zip(OTHERS, others, strict=True)
            ],
        ),
    }


def _headline_row(length: int, delays: list[float]) -> list[str]:
    worst, limit = max(delays), air_limit(length)
    return [f"{length} bytes", _ms(mean(delays)), _ms(worst), _ms(limit), f"{worst / limit:.2f}"]


def _ms(seconds: float) -> str:
    return f"{seconds * 1e3:.2f}"
