"""The core's imports point down its list of folders, and the protocols know no chip."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import tagwire

CORE = Path(tagwire.__file__).parent
LAYERS = [
    {"blocks"},
    {"block_options", "readers"},
    {"bus", "osdp"},
    {"serializer"},
    {"cards"},
    {"crypto"},
    {"flash", "options"},
    {"formats"},
    {"microcode", "controls", "export"},
    {"common"},
]
BAG_USERS = {"blocks", "block_options", "readers", "options"}
CHIPS = {"mfrc522", "pn5180"}
FILES = [path for path in CORE.rglob("*.py") if path != CORE / "__init__.py"]


def imports(parts, source):
    package = ".".join(("tagwire", *parts[:-1]))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".")[1:] for alias in node.names)


def breaches(parts, source):
    def layer(name):
        return next(number for number, names in enumerate(LAYERS) if name in names)

    for target in imports(parts, source):
        upwards = target[0] != parts[0] and layer(target[0]) <= layer(parts[0])
        foreign_chip = parts[0] == "cards" and CHIPS & set(target) - set(parts)
        bag = target[0] == "options" and parts[0] not in BAG_USERS
        if upwards or foreign_chip or bag:
            yield ".".join(target)


def test_the_core_keeps_its_layers():
    assert len(FILES) > 50
    for path in FILES:
        parts = path.relative_to(CORE).with_suffix("").parts
        assert list(breaches(parts, path.read_text(encoding="utf-8"))) == [], path


@pytest.mark.parametrize(
    ("module", "line"),
    [
        ("microcode.listing", "from ..cards.instructions import Op"),
        ("cards.protocols.felica", "from ..chips.mfrc522.registers import Reg"),
        ("cards.chips.pn5180.chip", "from ..mfrc522 import chip"),
        ("serializer.settings", "from ..options import Options"),
    ],
)
def test_a_breach_is_noticed(module, line):
    assert list(breaches(module.split("."), line))
