"""What `match` prints: it fits a screen, and what it proposes gives the number."""

import json
import random
import shlex

import pytest

from tagwire_cli.main import main
from tagwire_tb import golden


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*argv):
        assert main(argv) == 0
        return capsys.readouterr().out

    return run


def pairs(uids, numbers):
    both = zip(uids, numbers, strict=True)
    return [word for uid, shown in both for word in (f"--uid={uid}", f"--shown={shown}")]


def assert_fits_a_screen(text):
    lines = text.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 100, text


def printed(spec, bits, part, notation):
    """What a panel would print, written apart from the search."""
    number = spec.framing.unwrap(bits, spec.width)
    low = 16 if spec.width == spec.card_width in (24, 32) else spec.card_width
    facility, card = divmod(number, 2**low)
    if part == "facility and card":
        return f"FC {facility} CN {card}"
    value = {"number": number, "card": card, "whole frame": int(bits, 2)}[part]
    return format(value, {"decimal": "d", "hex": "#x", "binary": f"0{len(bits)}b"}[notation])


WAYS = [
    ("number", "decimal"),
    ("number", "hex"),
    ("facility and card", "decimal"),
    ("whole frame", "binary"),
    ("whole frame", "hex"),
]


@pytest.mark.parametrize("seed", range(20))
def test_every_proposed_setting_gives_the_numbers(run, seed):
    rng = random.Random(seed)
    way = WAYS[seed % len(WAYS)]
    split = way[0] == "facility and card"
    spec = rng.choice([it for it in golden.FORMATS.values() if it.facility_width or not split])
    options = {
        name: rng.random() < 0.4 for name in ("cascade_tag", "reverse_bytes", "reverse_bits")
    }
    options["skip_maker_byte"] = seed % 2 and not options["cascade_tag"]
    options["facility"] = rng.choice([None, 77]) if split else None
    uids = [rng.randbytes(rng.choice([4, 7, 10])) for _ in range(rng.randint(1, 3))]
    shown = [printed(spec, golden.encode(spec, uid, **options), *way) for uid in uids]
    command = ["match", *pairs((f"0x{uid.hex()}" for uid in uids), shown)]

    assert_fits_a_screen(run(*command))
    matches = json.loads(run(*command, "--json"))["matches"]
    assert spec.name in [found["format"] for found in matches]
    for found in matches:
        format = golden.FORMATS[found["format"]]
        assert ("--invert-outputs" in found["command"]) == (format.line != "serial")
        rows = [golden.READERS[it["reader"]].settings[it["setting"]] for it in found["settings"]]
        built = (*options, "uid_bytes")
        for name in built:
            assert (f"--{name.replace('_', '-')}" in found["command"]) == bool(found[name])
        for arguments in [
            {name: found[name] for name in built},
            *({"uid_bytes": it.uid_bytes, "reverse_bytes": it.reverse_bytes} for it in rows),
        ]:
            frames = [golden.encode(format, uid, upper=found["upper"], **arguments) for uid in uids]
            way = found["part"], found["notation"]
            again = [printed(format, bits, *way) for bits in frames]
            assert [it.lstrip("0") for it in again] == [it.lstrip("0") for it in shown], found


@pytest.mark.parametrize(
    ("uid", "shown"),
    [
        ("DD17380A", "DD17380AF8"),
        ("DD17380A", "F80A3817DD"),
        ("04A3C6CAE26180", "8804A3C6E9"),
        ("1EA68671", "186A61E"),
        ("1EA68671", "A61E7186"),
        ("1EA68671", "3169,173598"),
        ("1EA68671", "900,173598"),
    ],
)
def test_a_proposed_file_gives_the_number(run, tmp_path, uid, shown):
    text = run("match", *pairs([uid], [shown]))
    assert "No setting of ours can send this number, but a format file can" in text
    assert_fits_a_screen(text)
    (lead,) = json.loads(run("match", *pairs([uid], [shown]), "--json"))["leads"]
    (tmp_path / "site.toml").write_text(lead["file"])
    words = shlex.split(lead["command"])
    frame = json.loads(run("encode", "--uid", uid, "--json", *words[words.index("--format") :]))
    assert shown in (f"{int(frame['bits'], 2):X}", ",".join(map(str, frame["fields"].values())))


def test_the_command_is_that_of_the_first_steps(run):
    command = "tagwire build --board icebreaker-stock --invert-outputs --format wiegand-26\n"
    assert command in run("match", *pairs(["1EA68671"], ["8824350"]))


@pytest.mark.parametrize(
    ("uids", "numbers", "expected"),
    [
        (["08824350"], ["134,42526"], "--uid read as decimal"),
        (["08824350"], ["1346601480"], "--uid read as hex"),
        (["1EA68671"], ["42526"], "add a second card"),
        (["1EA68671"], ["2008710"], "No setting of ours can send this number."),
        (["5EBB5A09"], ["56941150"], "no setting of ours can send them"),
        (["1EA68671", "5EBB5A09"], ["514229873", "156941150"], "Each fits alone"),
        (["1EA68671", "5EBB5A09"], ["123456789", "156941150"], "counted from 1: 1."),
        (["1EA68671", "5EBB5A09"], ["1001", "1002"], "do not seem to come from the UIDs"),
        (["1EA68671", "5EBB5A09"], ["77,30211", "77,30212"], "docs/desfire.md"),
        (["1EA68671"], ["123456789"], "docs/desfire.md"),
        (["1EA68671", "E00780983E796083"], ["8824350", "7954563"], "--cards a,15693"),
        (["00000000"], ["0"], "add a second card"),
        (["FF" * 10], ["255,65535"], "wiegand-26"),
        (["00000100"], ["0"], "Left out"),
        (["1EA68671"], ["01" * 250], "Nothing fits"),
        (["012E4CE445055B87"], ["743227A2"], "upper 4 bytes"),
        (["1EA68671"] * 40, ["8824350"] * 40, "All 40 cards"),
    ],
)
def test_what_it_says_on_one_screen(run, uids, numbers, expected):
    text = run("match", *pairs(uids, numbers))
    assert expected in " ".join(text.split())
    assert_fits_a_screen(text)
