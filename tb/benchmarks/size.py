"""Cells, RAMs and clock from nextpnr, and the check that they have not grown."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

from tagwire import BLOCKS, READERS, DesfireSite, Options, make_block, make_reader
from tagwire_boards import CLOCK, Figures, build, measure, pin_map
from tagwire_boards.flow import count_cells

from .page import rows_of, table

ALLOWED_GROWTH = 0.03
SLOWEST_CLOCK_MHZ = 24
FULLEST = "`osdp` with DESFire and a PN5180"
_KEYED = Options(key=bytes.fromhex("A0A1A2A3A4A5"))
_SITE = DesfireSite(aid=0xF51BC0, file=2, key_number=1, mode="enciphered", length=5)
_DESFIRE = Options(desfire=_SITE, desfire_key=bytes(range(16)))


def _on_the_board(
    model: str, format: str | None = None, options: Options | None = None, *, place: bool
) -> Figures:
    options = options or Options()
    reader = make_reader(model, CLOCK, format, options)
    pins = pin_map("icebreaker", model, options.front_end, desfire=options.desfire is not None)
    return build(reader, pins)[1] if place else count_cells(reader, pins)


def _alone(block: str, *, place: bool) -> Figures:
    return measure(make_block(block, CLOCK))


# The 714-52 has one Wiegand timing and one baud rate, so those drivers have one timing each.
DESIGNS: Mapping[str, Callable[..., Figures]] = {
    **{f"`{model}`": partial(_on_the_board, model) for model in READERS},
    "`lecmi-wdt` with a key": partial(_on_the_board, "lecmi-wdt", options=_KEYED),
    "`714-52 --format wiegand-26`": partial(_on_the_board, "714-52", "wiegand-26"),
    "`714-52` with a PN5180": partial(_on_the_board, "714-52", options=Options(front_end="pn5180")),
    "`lecmi-wdt` with a PN5180, four families and a key": partial(
        _on_the_board, "lecmi-wdt", options=replace(_KEYED, front_end="pn5180")
    ),
    "`osdp` with a PN5180": partial(_on_the_board, "osdp", options=Options(front_end="pn5180")),
    "`714-52` with DESFire": partial(_on_the_board, "714-52", options=_DESFIRE),
    "`osdp` with DESFire": partial(_on_the_board, "osdp", options=_DESFIRE),
    FULLEST: partial(_on_the_board, "osdp", options=replace(_DESFIRE, front_end="pn5180")),
    **{f"block `{block}`": partial(_alone, block) for block in BLOCKS},
}


def measure_sizes(pool: Executor, *, place_all: bool) -> dict[str, Figures]:
    """Packing gives the cells and RAMs. Placing takes as long again, and adds the clock."""
    largest_first = sorted(DESIGNS, key=lambda name: "osdp" not in name)
    jobs = {it: pool.submit(DESIGNS[it], place=place_all or it == FULLEST) for it in largest_first}
    return {name: jobs[name].result() for name in DESIGNS}


def size_table(sizes: Mapping[str, Figures]) -> str:
    return table(
        ["Design", "Logic cells", "Block RAMs", "Highest clock, MHz"],
        [
            [
                name,
                str(it.logic_cells),
                str(it.block_rams),
                f"{it.fmax_mhz:.1f}" if it.fmax_mhz else "-",
            ]
            for name, it in sizes.items()
        ],
    )


def growth(sizes: Mapping[str, Figures], recorded_table: str) -> list[str]:
    """A line for each figure that is too far past its record, or has no record."""
    recorded = {name: (int(cells), int(rams)) for name, cells, rams, _ in rows_of(recorded_table)}
    complaints = []
    for name, figures in sizes.items():
        if name not in recorded:
            complaints.append(f"{name} has no recorded size")
            continue
        if figures.fmax_mhz and figures.fmax_mhz < SLOWEST_CLOCK_MHZ:
            complaints.append(f"{name} reaches only {figures.fmax_mhz} MHz")
        measured = {"logic cells": figures.logic_cells, "block RAMs": figures.block_rams}
        for (what, count), before in zip(measured.items(), recorded[name], strict=True):
            if count - before > before * ALLOWED_GROWTH:
                complaints.append(f"{name} has grown from {before} to {count} {what}")
    return complaints
