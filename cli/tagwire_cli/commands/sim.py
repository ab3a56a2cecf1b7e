"""`tagwire sim`: tap cards on the simulated reader, and show what a panel receives."""

import argparse
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tagwire import Options, make_reader
from tagwire.options import LEFT_OUT
from tagwire_tb import golden

from ..desfire import DEFAULT_UID, Credential, add_card_options, credentials
from ..errors import UsageError, require_extra
from ..families import add_family_option, family_of, polled_families
from ..few_numbers import warn_for_build
from ..files import check_outputs, write_files
from ..given import record_flags
from ..hexbytes import parse_hex_bytes
from ..key import require_key
from ..options import add_reader_options, core_options, inputs_of, parse_integer, parse_name
from ..osdp import OSDP_READER
from ..output import EXPORTING, describe_fields, flag, note, progress, table, warn
from ..settings import holds_key, warn_of_unused, without_core_warnings
from ..uids import UID_HELP, describe_uid, parse_uid, uid_readings

if TYPE_CHECKING:
    from tagwire_tb.bench import Controls
    from tagwire_tb.bench.settings import Mode
    from tagwire_tb.bench.talk import Visit
    from tagwire_tb.bench.taps import Tap
    from tagwire_tb.sim import Simulation

    from ..desfire.exchange import Session

_DEFAULT_UIDS = {
    "a": "1EA68671",
    "b": "820DE174",
    "15693": "E00780983E796083",
    "felica": "012E4CE445055B87",
}
_FLAGS = {
    "714-52": ("switches",),
    "717-53": ("switches",),
    "713-52": ("select", "invert"),
    "lecmi-wdt": ("format_beeps", "read_beeps", "upper", "secured_code"),
    OSDP_READER: (),
}
_BITS_PER_ROW = 88


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser("sim", help="tap cards on the simulated reader")
    record_flags(parser)
    parser.add_argument(
        "--uid",
        action="append",
        help=f"a card to tap, by its identifier {UID_HELP}; may repeat "
        f"(default: {_DEFAULT_UIDS['a']}, or a card of a family that is polled)",
    )
    add_family_option(parser)
    parser.add_argument(
        "--simulator", type=parse_name, choices=("verilator", "icarus"), default="verilator"
    )
    parser.add_argument("--vcd", type=Path, metavar="FILE", help="save the output wires")
    parser.add_argument(
        "--waves", type=Path, metavar="FILE", help="save every signal inside, as a large VCD"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")

    group = parser.add_argument_group("714-52 and 717-53")
    group.add_argument("--switches", metavar="BITS", help="SW1 to SW6, 1 for ON (default: 001010)")
    group = parser.add_argument_group("713-52")
    group.add_argument("--select", type=parse_integer, metavar="N", help="0 to 15 (default: 13)")
    group.add_argument("--invert", action="store_true", default=None, help="tie INVERT low")
    group = parser.add_argument_group("lecmi-wdt")
    group.add_argument(
        "--format-beeps", type=parse_integer, metavar="N", help="the format, 1 to 12 (default: 1)"
    )
    group.add_argument(
        "--read-beeps",
        type=parse_integer,
        metavar="N",
        help="1: UIDs (default), 2: secured cards or UIDs, 3: secured cards only",
    )
    group.add_argument(
        "--upper",
        action="store_true",
        default=None,
        help="send a 7-byte UID's upper 4 bytes, as after 13 beeps (default: the lower)",
    )
    group.add_argument(
        "--secured-code", metavar="HEX", help="tap secured cards that hold this 4-byte code"
    )
    add_card_options(parser)
    add_reader_options(parser)


def run(args: argparse.Namespace) -> int:
    require_extra("sim")
    options = core_options(args)
    _refuse_foreign_flags(args)
    usual = _DEFAULT_UIDS[args.family or polled_families(args.reader, options)[0]]
    texts = args.uid or [DEFAULT_UID if options.desfire else usual]
    uids = [parse_uid(text) for text in texts]
    if cards := credentials(args, options.desfire, uids):
        texts = [text for text in texts for _ in range(len(cards) // len(uids))]
        uids = [card.uid for card in cards]
    families = _families(uids, texts, args, options)
    simulate = _run_osdp if args.reader == OSDP_READER else _run_wired
    with without_core_warnings():
        simulate(args, options, texts, uids, families, cards)
    return 0


def _run_wired(
    args: argparse.Namespace,
    options: Options,
    texts: list[str],
    uids: list[bytes],
    families: list[str],
    cards: list[Credential],
) -> None:
    from tagwire_tb.bench import ReaderSpec
    from tagwire_tb.bench.settings import Mode
    from tagwire_tb.bench.taps import Script, run_taps

    from ..desfire.scenario import run_cards

    setting = _setting(args, options)
    script = Script(setting, uids, bool(args.invert), _secured_code(args, options), families)
    mode = Mode(ReaderSpec(args.reader, args.clock, args.format, options), setting)
    with _simulation(args, options, mode, len(uids)) as simulation:
        if cards:
            recording, sessions = run_cards(simulation, cards, setting, script.invert)
        else:
            recording, sessions = run_taps(simulation, script), []
    if args.vcd:
        write_files({args.vcd: recording.vcd.encode()})

    taps = list(zip(recording.taps, texts, strict=True))
    if args.json:
        frames = [
            _as_json(tap, text, mode, tap.frame.bits, tap.frame.start)
            for tap, text in taps
            if tap.frame
        ]
        print(json.dumps({"frames": frames} | _sessions_json(sessions)))
        return
    print(f"{_heading(args)}, {_describe(setting, mode, options)}")
    inverted = script.invert != options.invert_outputs
    for (tap, text), session in zip_longest(taps, sessions):
        print(f"\n{_report(tap, text, mode, session, inverted=inverted)}")


def _run_osdp(
    args: argparse.Namespace,
    options: Options,
    texts: list[str],
    uids: list[bytes],
    families: list[str],
    cards: list[Credential],
) -> None:
    from tagwire_tb.bench import ReaderSpec
    from tagwire_tb.bench.settings import Mode
    from tagwire_tb.bench.talk import run_talk

    from ..conversation import conversation_json, conversation_text
    from ..desfire.scenario import run_cards

    mode = Mode(ReaderSpec(args.reader, args.clock, args.format, options), None)
    with _simulation(args, options, mode, len(uids)) as simulation:
        if cards:
            transcript, sessions = run_cards(simulation, cards)
        else:
            transcript, sessions = run_talk(simulation, uids, families), []
    if args.vcd:
        write_files({args.vcd: transcript.vcd.encode()})

    visits = list(zip(transcript.visits, texts, strict=True))
    if args.json:
        frames = [
            _as_json(visit, text, mode, visit.bits, visit.reported_at)
            for visit, text in visits
            if visit.bits
        ]
        answer = {"frames": frames, "conversation": conversation_json(transcript)}
        print(json.dumps(answer | _sessions_json(sessions)))
        return
    state = "with its key built in" if options.osdp_key else "in install mode"
    print(f"{_heading(args)}, address {options.address}, {options.baud} baud, {state}")
    print(f"\n{conversation_text(transcript)}")
    for (visit, text), session in zip_longest(visits, sessions):
        frame = f"Frame   none: {_refusal(session)}"
        if visit.bits:
            frame = _frame(visit.bits, mode, visit.reported_at - visit.time, "the RAW reply")
        print(f"\n{_card(visit, text, session)}\n{frame}")


@contextmanager
def _simulation(
    args: argparse.Namespace, options: Options, mode: "Mode", taps: int
) -> Iterator["Simulation"]:
    from tagwire_tb.bench import reader_design
    from tagwire_tb.sim import Simulation, SimulatorError
    from tagwire_tb.sim.tools import require_posix

    check_outputs({"--vcd": args.vcd, "--waves": args.waves}, inputs_of(args))
    if args.waves and args.waves.exists() and not args.waves.is_file():
        raise UsageError(f"{args.waves} is a pipe or a device; give --waves a file")
    if args.waves and holds_key(options):
        raise UsageError("--waves would show the key; use --vcd, which saves only the outputs")
    make_reader(args.reader, args.clock, args.format, options)  # so that a refusal comes first
    try:
        require_posix()
        warn_of_unused(args, options)
        _warn_of_unused_controls(args)
        if mode.read_mode != 3:
            warn_for_build(args, options, rows=[mode.row])
        progress(EXPORTING)
        design = reader_design(args.reader, args.clock, args.format, options)
        with (
            _waveform(args.waves) as draft,
            Simulation(design, args.simulator, progress, waves=draft or False) as simulation,
        ):
            slow = args.simulator == "icarus" and args.clock > 2e6
            hint = " (Icarus can take minutes; --clock 1MHz is quicker)" if slow else ""
            progress(f"Simulating {taps} tap{'s' * (taps > 1)}{hint}")
            yield simulation
    except SimulatorError as error:
        raise UsageError(error) from None


@contextmanager
def _waveform(path: Path | None) -> Iterator[Path | None]:
    """A draft that becomes `path` when the simulation ends, even if the reader has failed."""
    from tagwire_tb.host.space import check_room
    from tagwire_tb.sim import SimulatorError

    if path is None:
        yield None
        return
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".tagwire-{os.getpid()}.vcd")
    failure = None
    try:
        try:
            yield draft
        except SimulatorError as error:
            failure = error
        if draft.exists() and draft.stat().st_size:
            check_room(target.parent)
            draft.replace(target)
            note(f"Wrote every signal to {path}")
    finally:
        draft.unlink(missing_ok=True)
    if failure:
        raise failure


def _warn_of_unused_controls(args: argparse.Namespace) -> None:
    if args.format is None:
        return
    reasons = dict.fromkeys(("select", "format_beeps"), f"gives way to --format{LEFT_OUT}")
    reasons["switches"] = "sets only SW5 and SW6, as --format takes the place of SW1 to SW4"
    if not golden.find_format(args.format).is_lecmi:
        reasons["upper"] = f"changes only the lecmi formats{LEFT_OUT}"
    for name, why in reasons.items():
        if getattr(args, name) is not None:
            warn(f"{flag(name)} {why}")


def _refuse_foreign_flags(args: argparse.Namespace) -> None:
    own = _FLAGS[args.reader]
    for name in (name for names in _FLAGS.values() for name in names if name not in own):
        if getattr(args, name) is not None:
            fix = f"use {', '.join(map(flag, own))}" if own else "drop it"
            raise UsageError(f"the {args.reader} has no {flag(name)}; {fix}")


def _setting(args: argparse.Namespace, options: Options) -> "Controls":
    from tagwire_tb.bench.settings import DEFAULT_SETTINGS, Straps

    for name, first, last in (("select", 0, 15), ("format_beeps", 1, 12), ("read_beeps", 1, 3)):
        if getattr(args, name) not in (None, *range(first, last + 1)):
            raise UsageError(f"{flag(name)} is out of range; use {first} to {last}")

    if args.switches is not None:
        if not re.fullmatch("[01]{6}", args.switches):
            raise UsageError("--switches takes six digits, SW1 to SW6 with 1 for ON, as in 001010")
        return str(args.switches)
    if args.select is not None:
        return int(args.select)
    if args.reader == "lecmi-wdt":
        if args.read_beeps and options.read_mode:
            raise UsageError("--read-mode overrides the read strap; drop --read-beeps")
        if args.read_beeps in (2, 3):
            require_key(f"--read-beeps {args.read_beeps}", options.key)
        return Straps(args.format_beeps or 1, args.read_beeps or 1, bool(args.upper))
    return DEFAULT_SETTINGS[args.reader]


def _families(
    uids: list[bytes], texts: list[str], args: argparse.Namespace, options: Options
) -> list[str]:
    polled = polled_families(args.reader, options)
    known = (uid_readings(text)[0].family for text in texts)
    families = [family_of(uid, args.family, polled, next(known)) for uid in uids]
    for uid, family in zip(uids, families, strict=True):
        taken = f"card {uid.hex().upper()} is taken as {golden.FAMILIES[family].title}"
        if family not in polled:
            # One fix for all the cards, which keeps the families that were asked for.
            wanted = {*families, *(options.cards or ())}
            cards = ",".join(name for name in golden.FAMILIES if name in wanted)
            raise UsageError(
                f"{taken}, which this build does not poll; use --front-end pn5180 --cards {cards}"
            )
        if family != "a" and args.secured_code is not None:
            raise UsageError(f"{taken}, and secured cards are type A; drop --secured-code")
    return families


def _secured_code(args: argparse.Namespace, options: Options) -> bytes | None:
    if args.secured_code is None:
        return None
    require_key("--secured-code", options.key)
    code = parse_hex_bytes(args.secured_code)
    if code is None or len(code) != 4:
        raise UsageError("--secured-code takes 4 bytes in hex, such as FC9EF779")
    return code


def _heading(args: argparse.Namespace) -> str:
    return f"Reader  {args.reader} at {args.clock / 1e6:.9g} MHz"


def _describe(setting: "Controls", mode: "Mode", options: Options) -> str:
    if isinstance(setting, str):
        return f"switches {setting}"
    if isinstance(setting, int):
        return f"SELECT {setting}"
    if options.desfire:
        return f"format choice {setting.format_beeps}"
    half = "upper" if setting.upper else "lower"
    return f"format choice {setting.format_beeps}, read choice {mode.read_mode}, {half} 4 bytes"


def _decode(bits: str, mode: "Mode") -> tuple[golden.Decoded, golden.Format]:
    assert isinstance(mode.encoder, golden.Format)
    return golden.decode(bits, mode.encoder)[0], mode.encoder.for_frame(bits)


def _as_json(
    tap: "Tap | Visit", text: str, mode: "Mode", bits: str, start: float
) -> dict[str, Any]:
    decoded, _ = _decode(bits, mode)
    return {
        "uid": tap.uid.hex().upper(),
        "uid_notation": uid_readings(text)[0].notation,
        "family": tap.family,
        "format": decoded.format,
        "bits": bits,
        "number": decoded.number,
        "fields": decoded.fields,
        "delay_ms": round((start - tap.time) * 1e3, 3),
    }


def _sessions_json(sessions: list["Session"]) -> dict[str, Any]:
    return {"desfire": [it.as_json() for it in sessions]} if sessions else {}


def _card(tap: "Tap | Visit", text: str, session: "Session | None") -> str:
    more = session.as_text() if session else f"Family  {golden.FAMILIES[tap.family].title}"
    return f"Card    {describe_uid(text)}\n{more}"


def _refusal(session: "Session | None") -> str:
    return (session and session.refusal) or "the reader ignores this card"


def _frame(bits: str, mode: "Mode", delay: float, until: str) -> str:
    rows = [
        ("Frame", f"{mode.format}, {len(bits)} bits"),
        ("Fields", describe_fields(*_decode(bits, mode))),
        *(
            ("" if at else "Bits", bits[at : at + _BITS_PER_ROW])
            for at in range(0, len(bits), _BITS_PER_ROW)
        ),
        ("Delay", f"{delay * 1e3:.2f} ms from tap to {until}"),
    ]
    return table(rows)


def _report(
    tap: "Tap", text: str, mode: "Mode", session: "Session | None", *, inverted: bool
) -> str:
    from ..waveform import draw

    card, frame = _card(tap, text, session), tap.frame
    if frame is None:
        reason = "this setting is unused" if mode.format is None else _refusal(session)
        return f"{card}\nFrame   none: {'Inhibit keeps the field off' if mode.inhibit else reason}"
    rows = _frame(frame.bits, mode, frame.start - tap.time, "first bit")
    return f"{card}\n{rows}\n\n{draw(frame, sys.stdout.encoding, inverted)}"
