"""Hex bytes, in the spellings that card tools and source code use."""

import re


def parse_hex_bytes(text: str) -> bytes | None:
    """Return the bytes in `text`, or None if it holds anything else.

    A byte may lack its leading zero only when every byte stands alone, as in "ED B A9 96".
    """
    groups = re.findall(r"[^\s,;:-]+", text.strip().strip("\"'{}[]").lower())
    groups = [group.removeprefix("0x") for group in groups]
    if len(groups) > 1 and all(len(group) in (1, 2) for group in groups):
        groups = [group.zfill(2) for group in groups]
    if groups and all(re.fullmatch(r"([0-9a-f]{2})+", group) for group in groups):
        return bytes.fromhex("".join(groups))
    return None
