"""What the probe found, as JSON and in plain words."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

from tagwire.cards.chips.mfrc522.registers import DRIVES, GAINS

from ..output import table
from .cards import Card
from .chip import Tuning
from .open_points import Finding
from .reception import READS, best, build_options
from .versions import identify
from .wiring import Wiring


@dataclass
class Report:
    wiring: Wiring
    version: int | None = None
    cards: list[Card] = field(default_factory=list)
    reads: dict[Tuning, int] = field(default_factory=dict)
    lost_set_up: bool = False
    open_points: dict[str, Finding] = field(default_factory=dict)

    @property
    def build_options(self) -> list[str] | None:
        """None unless some setting reads, and the counts can be trusted."""
        if self.lost_set_up or not any(self.reads.values()):
            return None
        return build_options(best(self.reads))

    def remarks(self) -> Iterator[str]:
        if self.wiring.reset_wired is False:
            yield "RST is open or stuck high. The reader works without it."
        if self.lost_set_up:
            yield (
                "The chip lost its set-up while the field was on, as it does when its supply dips. "
                "Check 3.3V, GND and RST, shorten the wires, and probe again."
            )
            return
        if self.wiring.sound and not self.cards:
            yield (
                "No card was read at any setting. Lay a type A card on the antenna, away from "
                "metal, and probe again. If one was there, try another card, then another module."
            )
        if self.reads and (most := max(self.reads.values())) < READS:
            yield (
                f"The best setting read only {most} times in {READS}. Keep the card still and "
                "away from metal, and probe again. If that does not help, try another module."
            )
        if len(self.cards) > 1:
            yield "Two cards weaken each other. Choose the build options with one card alone."
        if any(card.is_random for card in self.cards):
            yield (
                "A 4-byte UID that starts with 08, or with 80 and has the SAK 20, is random, "
                "and of no use for access."
            )

    def as_json(self) -> dict[str, Any]:
        chip = None
        if self.version is not None:
            chip = {"version": f"{self.version:02X}"} | identify(self.version)._asdict()
        return {
            "tagwire": version("tagwire"),
            "wiring": asdict(self.wiring),
            "chip": chip,
            "cards": [_card_facts(card) for card in self.cards],
            "reads": [
                setting._asdict() | {"succeeded": count, "tried": READS}
                for setting, count in self.reads.items()
            ],
            "build_options": self.build_options,
            "open_points": {name: found._asdict() for name, found in self.open_points.items()},
            "remarks": list(self.remarks()),
        }


def _card_facts(card: Card) -> dict[str, str | None]:
    return {
        "uid": card.uid.hex().upper(),
        # As datasheets print it, which is the reverse of the order on air.
        "atqa": card.atqa[::-1].hex().upper() if card.atqa else None,
        "sak": f"{card.saks[-1]:02X}",
    }


def describe(report: Report) -> str:
    if not report.wiring.sound:
        return _describe_fault(report.wiring)
    parts = (_summary(report), _reads(report), "\n".join(report.remarks()), _open_points(report))
    return "\n\n".join(filter(None, parts))


def _describe_fault(wiring: Wiring) -> str:
    lines = [f"The wiring is at fault: {wiring.seen}."]
    if len(wiring.candidates) == 1:
        lines.append(f"Cause: {wiring.candidates[0]}.")
    else:
        lines.append("These causes look the same from the FPGA. The likeliest is first:")
        lines += [f"  {rank}. {fault}" for rank, fault in enumerate(wiring.candidates, 1)]
    return "\n".join([*lines, "Unplug USB before you move a wire."])


def _summary(report: Report) -> str:
    rows = [("Wires", f"good: {report.wiring.seen}")]
    if report.version is not None:
        rows.append(("Chip", f"version {report.version:02X}: {identify(report.version).name}"))
    for card in report.cards:
        facts = _card_facts(card)
        atqa = facts["atqa"] or "hidden by the other card's"
        rows.append(("Card", f"UID {card.uid.hex(' ').upper()}, ATQA {atqa}, SAK {facts['sak']}"))
    if (options := report.build_options) is not None:
        rows.append(("Build", f"with {' '.join(options) or 'neither --gain nor --drive'}"))
    return table(rows)


def _reads(report: Report) -> str:
    if not report.reads:
        return ""
    rows = [[f"Good reads of {READS}", *(f"{gain} dB" for gain in GAINS)]]
    for drive in DRIVES:
        rows.append([f"{drive} drive", *(f"{report.reads[Tuning(g, drive)]:5}" for g in GAINS)])
    return table(rows)


def _open_points(report: Report) -> str:
    if not report.open_points:
        return ""
    rows = [
        (f"  {found.question}", found.answer if found.tried else f"not tried: {found.answer}")
        for found in report.open_points.values()
    ]
    return f"Points that the datasheet and the standard leave open:\n{table(rows)}"
