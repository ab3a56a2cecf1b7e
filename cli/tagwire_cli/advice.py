"""What `tagwire match` tells an installer to do. All of it fits one screen."""

import shlex
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from tagwire_tb import golden
from tagwire_tb.golden.cuts import Cut
from tagwire_tb.golden.framing import Binary
from tagwire_tb.guesswork import Answer, Lead, Match, Sighting, explain
from tagwire_tb.guesswork.displays import CARD, NUMBER

from .osdp import OSDP_READER
from .output import describe_setting, random_uid, table

ROWS, COLUMNS = 24, 100
_MOST_OTHER_FORMATS = 4
_MOST_SETTINGS = 12
_STOCK = (
    "On icebreaker-stock the LED and beeper inputs are buttons. For the panel's wires, snap that "
    "section off and use --board icebreaker. --reader names the unit that you replace."
)
_SNAPPED = (
    "--board icebreaker is the board without its snap-off section, so the panel can be wired."
)
_NOT_FROM_UIDS = (
    "The old reader may have had a way of its own, or read the number from the card's memory, or "
    "the panel may look it up in a table. If the cards are DESFire and you have their key, see "
    "docs/desfire.md. If you can capture a frame of the old reader's, 'tagwire decode' shows what "
    "it sent."
)


@dataclass(frozen=True)
class Trial:
    """One way to read the `--uid`s, and what explains the numbers then."""

    cards: Sequence[Sighting]
    answer: Answer
    format: str | None
    """As given with `--format`."""
    uid_notation: str | None
    """Named only where the `--uid`s can be read in two ways."""
    reader: str | None = None
    """As given with `--reader`."""

    @property
    def random_uids(self) -> list[bytes]:
        return list({it.uid: None for it in self.cards if golden.is_random(it.uid, it.family)})

    @property
    def families(self) -> list[str]:
        return [name for name in golden.FAMILIES if any(it.family == name for it in self.cards)]


def for_reader(trial: Trial) -> Trial:
    """With only what `trial.reader` can send: by its switches if they will do, else by --format."""
    if trial.reader is None:
        return trial
    able = [
        replace(it, settings=tuple((trial.reader, key) for key in _switches(trial, it)[0]))
        for it in trial.answer.matches
        if not it.upper or trial.reader == "lecmi-wdt"
        if trial.reader != OSDP_READER or _takes_osdp(trial, it)
    ]
    switched = sorted(
        (it for it in able if it.settings), key=lambda it: _switches(trial, it)[1] != Cut()
    )
    return replace(trial, answer=replace(trial.answer, matches=switched or able))


def _takes_osdp(trial: Trial, found: Match) -> bool:
    """OSDP has no data wires to cross."""
    return golden.find_format(trial.format or found.format).is_wiegand and not found.swapped_wires


def _switches(trial: Trial, found: Match) -> tuple[list[str | int], Cut]:
    """The reader's settings that send the frames of `found`, and the options that they need."""
    spec = golden.find_format(trial.format or found.format)
    reader = golden.READERS.get(trial.reader or "")
    if not reader or spec is not golden.FORMATS.get(spec.name) or found.facility is not None:
        return [], found.cut

    def frames(cut: Cut) -> list[str]:
        return [
            golden.encode(spec, it.uid, family=it.family, **cut._asdict()) for it in trial.cards
        ]

    for options in Cut(), found.cut._replace(upper=False):
        keys = [
            key
            for key, row in reader.settings.items()
            if row.format == spec.name and not row.continuous
            if frames(options.under(row)._replace(upper=found.upper)) == frames(found.cut)
        ]
        if keys:
            return keys, options
    return [], found.cut


def ranked(trials: Sequence[Trial]) -> list[tuple[Trial, Match]]:
    found = [(trial, match) for trial in trials for match in trial.answer.matches]
    return sorted(found, key=lambda it: it[1].oddness)


def match_command(trial: Trial, found: Match) -> str:
    format = trial.format or found.format
    keys, cut = _switches(trial, found)
    return _command(
        trial, golden.find_format(format), None if keys else format, cut, found.facility
    )


def lead_command(trial: Trial, lead: Lead) -> str | None:
    if lead.layout is None:
        return None
    return _command(trial, golden.FORMATS["wiegand-26"], "site.toml", lead.cut, lead.facility)


def _command(
    trial: Trial, like: golden.Format, format: str | None, cut: Cut, facility: int | None
) -> str:
    options = {
        f"--reader {trial.reader or 'lecmi-wdt'}": trial.reader or like.is_lecmi,
        f"--front-end pn5180 --cards {','.join(trial.families)}": trial.families != ["a"],
        # A panel's wires are driven through transistors, but a serial port's are not.
        "--invert-outputs": like.line != "serial" and trial.reader != OSDP_READER,
        f"--format {shlex.quote(format or '')}": format,
        "--cascade-tag": cut.cascade_tag,
        "--skip-maker-byte": cut.skip_maker_byte,
        f"--uid-bytes {cut.uid_bytes}": cut.uid_bytes is not None,
        "--reverse-bytes": cut.reverse_bytes,
        "--reverse-bits": cut.reverse_bits,
        f"--facility {facility}": facility is not None,
    }
    flags = " ".join(flag for flag, used in options.items() if used)
    return f"tagwire build --board icebreaker{'' if trial.reader else '-stock'} {flags}"


def report(trials: Sequence[Trial]) -> str:
    """The explanations, the likeliest first, for as long as there is room."""
    groups: dict[str, tuple[Trial, list[Match]]] = {}
    for trial, found in ranked(trials):
        # Below its prefix, a LECMI format's card field is what other formats call the number.
        prefixed = not trial.format and golden.FORMATS[found.format].prefix_width
        part = NUMBER if prefixed and found.part == CARD else found.part
        title = _title(trial, f"the {part} in {found.notation}", found, found.facility)
        title += ", DATA0 and DATA1 swapped" * found.swapped_wires
        groups.setdefault(title, (trial, []))[1].append(found)
    blocks = [list(_lead(it, it.answer.lead)) for it in trials if it.answer.lead]
    blocks += [list(_group(title, *group)) for title, group in groups.items()]

    lines, footer = [*_randomness(trials[0]), *_heading(trials)], []
    if any(trial.answer.doubtful for trial in trials):
        further = "a second" if len(trials[0].cards) == 1 else "another"
        footer = [
            f"So little can fit by chance. To be sure, add {further} card's --uid and --shown."
        ]
    if any(it.answer.matches or (it.answer.lead and it.answer.lead.layout) for it in trials):
        footer += _wrap(_SNAPPED if trials[0].reader else _STOCK)
    for count, block in enumerate(blocks):
        if count and len(lines) + len(block) + len(footer) + 3 > ROWS:
            footer.insert(0, f"Left out: {len(blocks) - count} less likely. --json lists them all.")
            break
        lines += ["", *block]
    return "\n".join([*lines, *([""] if footer else []), *footer])


def _randomness(trial: Trial) -> list[str]:
    return [f"{random_uid(uid)}." for uid in trial.random_uids[:2]]


def nothing_fits(trial: Trial) -> str:
    cards, format = trial.cards, trial.format
    if trial.answer.matches:
        text = f"Nothing fits that the {trial.reader} can send. Without --reader, more is tried."
    elif len(cards) == 1:
        text = (
            f"Nothing fits: no known way to cut, order or print {_card(cards[0])} gives "
            f"{_short(cards[0].shown)}. {_NOT_FROM_UIDS}"
        )
    else:
        text = f"Nothing fits these {len(cards)} cards together. {_each_alone(cards, format)}"
    text += " Without --format, more is tried." if format else ""
    return "\n".join([*_randomness(trial), *_wrap(text)])


def _each_alone(cards: Sequence[Sighting], format: str | None) -> str:
    answers = [explain([card], format=format) for card in cards]
    odd = [str(n) for n, it in enumerate(answers, 1) if not (it.matches or it.lead)]
    found = "Each fits alone, but no one setting gives every number."
    if odd:
        found = f"Even alone, nothing fits these pairs, counted from 1: {_short(', '.join(odd))}."
    # Chance explains a short number now and then, so one doubtful fit says nothing for the UIDs.
    if not odd or any((it.matches or it.lead) and not it.doubtful for it in answers):
        return (
            f"{found} Check that each --shown belongs to its --uid, and all come from one reader."
        )
    return f"The numbers do not seem to come from the UIDs. {_NOT_FROM_UIDS}"


def _wrap(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        text, COLUMNS, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 40 else f"{text[:37]}..."


def _card(card: Sighting) -> str:
    return f"{card.uid.hex(' ').upper()} ({golden.FAMILIES[card.family].title})"


def _heading(trials: Sequence[Trial]) -> list[str]:
    first, *others = trials[0].cards
    if others:
        titles = ", ".join(golden.FAMILIES[name].title for name in trials[0].families)
        count = f"All {len(others) + 1}" if others[1:] else "Both"
        subject = f"{count} cards ({titles}) show their numbers"
    else:
        cards = " or ".join(_card(trial.cards[0]) for trial in trials)
        subject = f"Card {cards} shows as {_short(first.shown)}"
    return _wrap(f"{subject} when the panel prints...")


def _title(trial: Trial, what: str, cut: Cut | Match, facility: int | None) -> str:
    details = {
        f"with --uid read as {trial.uid_notation}": trial.uid_notation is not None,
        "first cascade level only": cut.cascade_tag,
        "without the maker's byte": cut.skip_maker_byte,
        "first 4 bytes": cut.uid_bytes == 4,
        "upper 4 bytes": cut.upper,
        "bytes reversed": cut.reverse_bytes,
        "bits mirrored in each byte": cut.reverse_bits,
        f"facility fixed at {facility}": facility is not None,
    }
    return ", ".join([what, *(text for text, holds in details.items() if holds)])


def _command_lines(command: str) -> list[str]:
    """Broken, if need be, so that a shell still takes it."""
    if len(command) + 4 <= COLUMNS:
        return [f"    {command}"]
    head, flag, rest = command.partition(" --format ")
    lines = [f"    {head}", f"       {flag}{rest}"][: 1 + bool(flag)]
    broken = [
        part for line in lines for part in (_halves(line) if len(line) + 2 > COLUMNS else [line])
    ]
    return [*(f"{line} \\" for line in broken[:-1]), broken[-1]]


def _halves(line: str) -> list[str]:
    at = line.rfind(" --", 8, COLUMNS - 1)
    return [line] if at < 0 else [line[:at], f"       {line[at:]}"]


def _group(title: str, trial: Trial, group: Sequence[Match]) -> Iterator[str]:
    """What to do, for matches that differ only in their format."""
    best = group[0]
    yield from _wrap(f"... {title}:", rest="    ")
    yield from _command_lines(match_command(trial, best))
    yield from (_settings if trial.reader and best.settings else _other_ways)(trial, group)
    if best.upper:
        yield f"  Then choose the upper 4 bytes: {describe_setting('lecmi-wdt', 13)}."
    if best.swapped_wires:
        yield "  Keep DATA0 and DATA1 crossed for this number, or uncross them for the true one."
    if best.part.startswith("last") or best.notation == "decimal bytes":
        yield "  If these digits were the old reader's doing, no setting of ours can send them."


def _settings(trial: Trial, group: Sequence[Match]) -> Iterator[str]:
    """The switch settings of the first match's build."""
    options, serial = _switches(trial, group[0])[1], group[0].format.startswith("rs232")
    rows = []
    for found in group:
        if _switches(trial, found)[1] == options:
            change = "with" if serial else "without"
            differs = found.format.startswith("rs232") != serial
            setting = describe_setting(*found.settings[0])
            rows.append(("  ", setting, found.format, f"{change} --invert-outputs" * differs))
    yield "  Then choose the setting with the format that the panel expects:"
    yield from table(rows[:_MOST_SETTINGS]).splitlines()


def _other_ways(trial: Trial, group: Sequence[Match]) -> Iterator[str]:
    others = group[1:]
    if trial.reader in golden.READERS:
        yield f"  No setting of the {trial.reader} sends this, so --format replaces its choice."
    if others:
        names = ", ".join(found.format for found in others[:_MOST_OTHER_FORMATS])
        more = len(others) - _MOST_OTHER_FORMATS
        text = f"Or with --format {names}{f' and {more} more' * (more > 0)}."
        yield from _wrap(text, "  ", "  ")

    readers: dict[tuple[str, str], list[str]] = {}
    for reader in golden.READERS:
        own = ((it.format, key) for it in group for name, key in it.settings if name == reader)
        if first := next(own, None):
            readers.setdefault((describe_setting(reader, first[1]), first[0]), []).append(reader)
    if readers:
        yield "  Or build that --reader without --format and what follows it, and set:"
        rows = [("  ", ", ".join(names), *setting) for setting, names in readers.items()]
        yield from table(rows).splitlines()


def _lead(trial: Trial, lead: Lead) -> Iterator[str]:
    title = _title(trial, f"{lead.how}, in {lead.notation}", lead.cut, lead.facility)
    yield from _wrap(f"... {title}:", rest="    ")
    command = lead_command(trial, lead)
    if command is None:
        yield "  No setting of ours can send this number."
        yield "  A format written in Python can pick and order any bits of the 7-byte ID."
        return
    yield "  No setting of ours can send this number, but a format file can."
    yield "  Save this as site.toml, and add any parity bits that the panel expects:"
    yield from (f"    {line}" for line in lead_file(lead).splitlines())
    yield "  Then:"
    yield from _command_lines(command)


def lead_format(lead: Lead) -> golden.Format:
    """As far as its fields go. The parity bits tell no cards apart."""
    layout = lead.layout or ""
    return golden.Format("site.toml", "wiegand", layout.count("C"), Binary(), layout.count("F"))


def lead_file(lead: Lead) -> str:
    if not lead.parity:
        return f'layout = "{lead.layout}"\n'
    rows = ",\n          ".join(f'"{row}"' for row in lead.parity)
    return f'layout =  "{lead.layout}"\nparity = [{rows}]\n'
