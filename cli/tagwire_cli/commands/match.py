"""`tagwire match`: the settings that make a panel show given numbers for given cards."""

import argparse
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from tagwire_tb import golden
from tagwire_tb.guesswork import Lead, Match, Sighting, explain

from .. import advice
from ..advice import Trial
from ..errors import UsageError
from ..families import add_family_option, family_of
from ..few_numbers import Choice, warn_for_cards
from ..given import record_flags, warn_of_repeats
from ..options import add_asked_reader, add_format_option
from ..uids import UID_HELP, Uid, uid_readings


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "match", help="find the settings that make a panel show a given number for a card"
    )
    record_flags(parser)
    parser.add_argument(
        "--uid", required=True, action="append", help=f"a card's identifier {UID_HELP}; may repeat"
    )
    add_family_option(parser)
    parser.add_argument(
        "--shown",
        required=True,
        action="append",
        help="what the panel shows, once for each --uid: decimal, hex, the frame's bits, "
        "or facility and card such as 077,30211",
    )
    add_format_option(parser, "try only this format")
    add_asked_reader(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    if len(args.uid) != len(args.shown):
        raise UsageError(
            f"there are {len(args.uid)} --uid and {len(args.shown)} --shown; give them in pairs"
        )
    try:
        tried = list(_trials(args))
    except ValueError as error:
        raise UsageError(error) from None
    usable = [advice.for_reader(it) for it in tried]
    fitting = [it for it in usable if it.answer.direct and it.answer.matches] or [
        it for it in usable if it.answer.matches or it.answer.lead
    ]
    warn_of_repeats(args)
    if fitting:
        warn_for_cards([(it.uid, it.family) for it in fitting[0].cards], _proposals(fitting))

    if args.json:
        answer = {
            "family": (fitting or tried)[0].cards[0].family,
            "matches": [_match_as_json(*it) for it in advice.ranked(fitting)],
            "leads": [_lead_as_json(it, it.answer.lead) for it in fitting if it.answer.lead],
            "doubtful": any(it.answer.doubtful for it in fitting),
            "random_uids": [it.hex().upper() for it in (fitting or tried)[0].random_uids],
        }
        print(json.dumps(answer))
    elif fitting:
        print(advice.report(fitting))
    else:
        print(advice.nothing_fits(tried[0]))
    return 0


def _trials(args: argparse.Namespace) -> Iterator[Trial]:
    """With the UIDs read in the likeliest way, and then in any other that they allow."""
    readings = [uid_readings(text) for text in args.uid]
    ambiguous = next((it for it in readings if len(it) > 1), None)

    def trial(choice: int) -> Trial:
        uids: list[Uid] = [it[min(choice, len(it) - 1)] for it in readings]
        cards = [
            Sighting(uid.data, shown, family_of(uid.data, args.family, known=uid.family))
            for uid, shown in zip(uids, args.shown, strict=True)
        ]
        answer = explain(cards, format=args.format)
        notation = ambiguous[choice].notation if ambiguous else None
        return Trial(cards, answer, args.format, notation, args.reader)

    yield trial(0)
    if ambiguous:
        with suppress(UsageError):  # read that way, it is no identifier of the family
            yield trial(1)


def _proposals(trials: list[Trial]) -> Iterator[Choice]:
    """Each build that the answer offers, in the order printed."""
    for lead in (it.answer.lead for it in trials):
        if lead and lead.layout:
            yield advice.lead_format(lead), lead.cut, lead.facility
    for trial, found in advice.ranked(trials):
        yield golden.find_format(trial.format or found.format), found.cut, found.facility


def _uids(trial: Trial) -> dict[str, list[str]]:
    return {"uids": [card.uid.hex().upper() for card in trial.cards]}


def _match_as_json(trial: Trial, found: Match) -> dict[str, Any]:
    settings = [{"reader": reader, "setting": key} for reader, key in found.settings]
    command = advice.match_command(trial, found)
    return asdict(found) | {"settings": settings, "command": command} | _uids(trial)


def _lead_as_json(trial: Trial, lead: Lead) -> dict[str, Any]:
    return _uids(trial) | {
        "how": lead.how,
        "notation": lead.notation,
        "file": advice.lead_file(lead) if lead.layout else None,
        "command": advice.lead_command(trial, lead),
    }
