"""--uid takes a Flipper Zero's file or a Proxmark3's dump, and shows nothing else of it."""

import json

import pytest

KEY = "5EC2E7C0FFEE"
LONG = "04405F092C1C80"


def flipper(kind, uid):
    return (
        "Filetype: Flipper NFC device\nVersion: 4\n# Device type can be ST25TB, SLIX\n"
        f"Device type: {kind}\n# UID is common for all formats\n"
        f"UID: {bytes.fromhex(uid).hex(' ').upper()}\nBlock 3: {KEY}\n"
    )


def proxmark(kind, block="", **card):
    parts = {"Card": card, "blocks": {"0": block}, "SectorKeys": {"0": {"KeyA": KEY}}}
    return json.dumps({"Created": "proxmark3", "FileType": kind} | parts, indent=2)


@pytest.fixture
def encode(tagwire, tmp_path):
    def run(content, *more):
        (tmp_path / "card").write_bytes(content.encode() if isinstance(content, str) else content)
        result = tagwire("encode", "--format=wiegand-58", "--uid=card", "--json", *more)
        assert KEY not in (result.out + result.err).upper()
        return result

    return run


CARDS = [
    (flipper("Mifare Classic", "1EA68671"), "1EA68671", "a"),
    (flipper("NTAG/Ultralight", LONG), LONG, "a"),
    (flipper("ISO14443-4B", "820DE174"), "820DE174", "b"),
    (flipper("SLIX", "E004010849D0DC81"), "E004010849D0DC81", "15693"),
    (flipper("FeliCa", "012E4CE445055BE0"), "012E4CE445055BE0", "felica"),
    (proxmark("mfc v2", "1EA686714F080400" + "44" * 8, UID="1EA68671"), "1EA68671", "a"),
    (proxmark("mfcard", LONG + "084400" + "00" * 6, UID=LONG[:8]), LONG, "a"),
    (proxmark("mfu", UID=LONG), LONG, "a"),
    (f"```json\n{proxmark(' mfu ', UID=LONG)}\n```", LONG, "a"),
    (proxmark("15693 v4", uid="81DCD049080104E0"), "E004010849D0DC81", "15693"),
]


@pytest.mark.parametrize(("text", "uid", "family"), CARDS, ids=range(len(CARDS)))
def test_the_identifier_and_its_family(encode, text, uid, family):
    found = encode(text).json
    assert (found["uid"], found["family"]) == (uid, family)


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r")]
)
def test_as_people_save_them(encode, encoding, end):
    for text in flipper("UID", LONG), proxmark("mfu", UID=LONG):
        assert encode(text.replace("\n", end).encode(encoding)).json["uid"] == LONG


REFUSED = [
    (flipper("ST25TB", "D002318E230A6E86"), "does not read"),
    (proxmark("hitag", UID="1EA68671"), "does not read"),
    ("Filetype: Flipper RFID key\nKey type: EM4100\n", "125 kHz"),
    (flipper("UID", LONG) + flipper("UID", "1EA68671"), "one UID line"),
    (flipper("UID", KEY), "no whole UID"),
    (proxmark("mfu", UID=[KEY]), "no whole UID"),
    (proxmark("mfu", UID=LONG)[:-9], "not valid JSON"),
    ('{"a":' * 10**4, "not valid JSON"),
    (flipper("UID", LONG).ljust(10**6 + 1), "over 1 MB"),
    (f"UID: {KEY}", "neither"),
    (bytes(range(256)), "neither"),
    ("assign x =\n  {a, b};", "neither"),
    ("", "neither"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_any_other_file_gets_one_line(encode, content, cause):
    assert cause in encode(content).refusal


def test_a_missing_file_and_a_pasted_one(tagwire):
    assert "no such file" in tagwire("match", "--shown=1", "--uid=card.nfc").refusal
    assert KEY not in tagwire("match", "--shown=1", "--uid", flipper("UID", LONG)).refusal


def test_every_command_takes_the_family_from_the_file(tagwire, encode):
    assert "drop --family" in encode(flipper("ISO14443-3B", "820DE174"), "--family=a").refusal
    assert tagwire("match", "--uid=card", "--shown=74E10D82", "--json").json["family"] == "b"
    assert "--cards b" in tagwire("sim", "--uid=card").refusal
