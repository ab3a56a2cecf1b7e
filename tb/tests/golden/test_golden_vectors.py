"""Frames that other people captured or published."""

import json

from tagwire_tb.golden import decode, encode
from tagwire_tb.golden.framing import Track2


def test_published_wiegand_frames(vectors):
    frames = json.loads((vectors / "wiegand-vectors.json").read_text())
    assert frames
    for frame in frames:
        uid = frame["card"].to_bytes(7, "little")
        assert encode(frame["format"], uid, facility=frame.get("facility")) == frame["bits"]
        fields = {name: frame[name] for name in ("facility", "card") if name in frame}
        assert (frame["format"], fields) in [(d.format, d.fields) for d in decode(frame["bits"])]


def test_published_track2_frames(vectors):
    frames = json.loads((vectors / "track2-vectors.json").read_text())
    # No format of ours has several fields between its sentinels.
    frames = [frame for frame in frames if frame["text"][1:-1].isdigit()]
    assert frames
    for frame in frames:
        digits, lead = frame["text"][1:-1], frame["leading_zeros"]
        trail = len(frame["bits"]) - lead - 5 * (len(digits) + 3)
        assert Track2(lead, len(digits), trail).wrap(int(digits), 64) == frame["bits"]


def test_published_track2_frames_in_our_formats(vectors):
    formats = {10: "magstripe-32", 13: "magstripe-40"}
    frames = json.loads((vectors / "track2-vectors.json").read_text())
    frames = [frame for frame in frames if len(frame["text"]) - 2 in formats]
    assert frames
    for frame in frames:
        digits = frame["text"][1:-1]
        bits = encode(formats[len(digits)], int(digits).to_bytes(7, "little"))
        assert bits.strip("0") == frame["bits"].strip("0")
