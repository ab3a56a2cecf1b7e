"""The register map for C."""

from collections.abc import Iterator

from ..cards.policy import FAMILY_CODES
from .register_map import REGISTERS, Register


def c_header() -> str:
    """Return the text of a header for the `wishbone` and `axi-lite` blocks."""
    lines = [
        "/* Tagwire's registers. Generated: export it again rather than edit it. */",
        "/* SPDX-License-Identifier: BSD-2-Clause */",
        "#ifndef TAGWIRE_H",
        "#define TAGWIRE_H",
        "",
        "#include <stdint.h>",
        "",
        "/* Point a volatile pointer to this at the block's base address. */",
        "typedef struct {",
        *(f"    uint32_t {register.name};" for register in REGISTERS),
        "} tagwire_regs;",
        *(line for register in REGISTERS for line in _defines(register)),
        "",
        *(f"#define TAGWIRE_FAMILY_{name.upper()} {code}u" for name, code in FAMILY_CODES.items()),
        "",
        "#endif",
    ]
    return "\n".join(lines) + "\n"


def _defines(register: Register) -> Iterator[str]:
    prefix = f"TAGWIRE_{register.name.upper()}"
    yield ""
    yield f"#define {prefix}_OFFSET 0x{register.offset:02X}u"
    for field in register.fields:
        name, shift = f"{prefix}_{field.name.upper()}", register.shift(field)
        yield f"/* {field.access}: {field.meaning.replace('`', '')} */"
        yield f"#define {name} 0x{(1 << field.width) - 1 << shift:X}u"
        if field.width > 1:
            yield f"#define {name}_SHIFT {shift}"
