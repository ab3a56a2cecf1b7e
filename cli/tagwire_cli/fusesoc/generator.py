"""FuseSoC's way in to `tagwire verilog`. The parameters are described in tagwire.core."""

import sys
from pathlib import Path

from fusesoc.capi2.generator import Generator

from tagwire.formats.files import is_path
from tagwire_cli.main import main


def generate() -> int:
    generator = Generator()
    options = {key.replace("_", "-"): value for key, value in (generator.config or {}).items()}
    name = options.setdefault("name", "tagwire_reader")
    for key in options.keys() & {"key-file", "desfire", "desfire-key-file"}:
        options[key] = Path(generator.files_root, str(options[key]))
    if is_path(format := str(options.get("format"))):
        options["format"] = Path(generator.files_root, format)
    if isinstance(options.get("cards"), list):
        options["cards"] = ",".join(map(str, options["cards"]))
    flags = [
        f"--{key}" if value is True else f"--{key}={value}"
        for key, value in options.items()
        if value is not False
    ]
    verilog, waivers = f"{name}.v", f"{name}.vlt"
    if status := main(["verilog", *flags, f"--out={verilog}", f"--waivers={waivers}"]):
        return status

    generator.add_files([waivers], fileset="waivers", file_type="vlt")
    generator.add_files([verilog], fileset="rtl", file_type="verilogSource")
    generator.write()
    return 0


if __name__ == "__main__":
    sys.exit(generate())
