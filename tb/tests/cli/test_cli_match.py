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
    spec = spec.for_frame(bits)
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


def frames_of(run, command, uids):
    """What a build sends, by its command alone."""
    words = shlex.split(command)
    options = words[words.index("--format") :]
    return [json.loads(run("encode", "--uid", it, "--json", *options))["bits"] for it in uids]


@pytest.mark.parametrize(
    "uids",
    [
        ["011003AABBCCDDEE"],
        ["E004010849D0DC81"],
        ["E004010849D0DC81", "E00780983E796083"],
        ["012E4CE445055B87", "011003AABBCCDDEE"],
        ["01A3C6CAE26180"],
        ["01A68671", "04405F092C1C80"],
    ],
    ids="+".join,
)
@pytest.mark.parametrize("order", [1, -1])
def test_every_build_sends_all_the_bytes_shown(run, tmp_path, uids, order):
    shown = [bytes.fromhex(uid)[::order].hex() for uid in uids]
    answer = json.loads(run("match", *pairs(uids, shown), "--json"))
    assert answer["matches"] or answer["leads"]
    for found in answer["matches"] + answer["leads"]:
        if "file" in found:
            (tmp_path / "site.toml").write_text(found["file"])
        spec = golden.find_format(found.get("format", "site.toml"))
        for bits, text in zip(frames_of(run, found["command"], uids), shown, strict=True):
            (sent,) = golden.decode(bits, spec)
            assert int(text, 16) in (sent.number, sent.fields["card"], int(bits, 2)), found


def test_no_first_byte_is_fixed_that_the_cards_do_not_share(run):
    uids = ["011003AABBCCDDEE", "031003AABBCCDD11"]
    answer = json.loads(run("match", *pairs(uids, uids), "--json"))
    assert not any(it["command"] for it in answer["matches"] + answer["leads"])


@pytest.mark.parametrize(
    ("shown", "first", "others"),
    [
        ([f"{0x96A90BED:b}", f"{0x801C2C095F4004:b}"], "wiegand-32-56-raw", False),
        (["96A90BED", "801C2C095F4004"], "wiegand-32-56-raw", True),
        ([str(0x96A90BED), str(0x801C2C095F4004)], "wiegand-32-56-raw", True),
        ([f"{0x96A90BED:056b}", f"{0x801C2C095F4004:b}"], "wiegand-56-raw", False),
        (["00000096A90BED", "801C2C095F4004"], "wiegand-66", True),
    ],
)
def test_two_cards_reveal_two_lengths(run, shown, first, others):
    answer = json.loads(run("match", *pairs(["ED0BA996", "04405F092C1C80"], shown), "--json"))
    assert (answer["matches"][0]["format"], len(answer["matches"]) > 1) == (first, others)


@pytest.mark.parametrize("uid", ["dec:962106709424", "E0020755B0", "[224, 2, 7, 85, 176]"])
def test_a_check_byte_is_no_part_of_the_uid(run, uid):
    best = json.loads(run("match", *pairs([uid], ["1426522848"]), "--json"))["matches"][0]
    assert (best["uids"], best["format"]) == (["E0020755"], "wiegand-34")


@pytest.mark.parametrize(
    ("uid", "shown", "random"),
    [
        ("08A3C6CA", "3402015496", True),
        ("08A3C6CA", "123456789", True),
        ("01FE03AABBCCDDEE", "BBCCDDEE", True),
        ("08A3C6CAE26180", "3402015496", False),
    ],
)
def test_a_random_uid_is_named(run, uid, shown, random):
    command = ["match", *pairs([uid], [shown])]
    assert (f"{uid} is a random UID" in run(*command)) == random
    assert json.loads(run(*command, "--json"))["random_uids"] == [uid] * random


@pytest.mark.parametrize(
    ("reader", "shown", "flags", "setting"),
    [
        ("714-52", "157237252", "--invert-outputs", "SW1-4 = 0001"),
        ("714-52", "0x04405F09", "--invert-outputs --uid-bytes 4 --reverse-bytes", "SW1-4 = 0001"),
        ("713-52", "801C2C095F4004", "", "SELECT = 5"),
        ("lecmi-wdt", "0x04405F09", "--invert-outputs", "6 beeps"),
        ("lecmi-wdt", "801C2C09", "--invert-outputs", "13 beeps"),
        ("717-53", "77,16388", "--invert-outputs --format h10301 --facility 77", "No setting"),
        ("osdp", "157237252", "--format wiegand-34", ""),
    ],
)
def test_with_a_reader_it_answers_in_switch_settings(run, reader, shown, flags, setting):
    command = ["match", "--reader", reader, *pairs(["04405F092C1C80"], [shown])]
    text, matches = run(*command), json.loads(run(*command, "--json"))["matches"]
    build = f"tagwire build --board icebreaker --reader {reader} {flags}".strip()
    assert matches[0]["command"] == build and setting in text
    assert_fits_a_screen(text)
    for found in matches:
        assert ("--format" in found["command"]) == (not found["settings"])
        assert reader != "osdp" or golden.FORMATS[found["format"]].is_wiegand
        for it in found["settings"]:
            row, uid = golden.READERS[reader].settings[it["setting"]], bytes.fromhex(*found["uids"])
            bits = golden.encode(
                row.format,
                uid,
                uid_bytes=4 if "--uid-bytes" in found["command"] else row.uid_bytes,
                reverse_bytes=row.reverse_bytes != ("--reverse-bytes" in found["command"]),
                upper=found["upper"],
            )
            again = printed(golden.FORMATS[row.format], bits, found["part"], found["notation"])
            assert int(again, 0) == int(shown, 16 if found["notation"] == "hex" else 10)


def test_the_stock_board_comes_with_its_caveat(run):
    assert "LED and beeper inputs are buttons" in run("match", *pairs(["1EA68671"], ["8824350"]))
