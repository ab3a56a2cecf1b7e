"""Which tests `make test` runs, and which tests start first.

Each entry is a regular expression for the start of a test's name, after tb/tests/.
"""

# These must take under 480 seconds of CPU with nothing cached, which is 4 minutes on 2 cores.
# A new Verilator build costs 3 seconds, and YoWASP over a minute, since it must compile itself.
QUICK = (
    *("golden/", "core/", "docs/test_manual", "cli/test_cli_(?!outputs|families|files)"),
    "models/(?!test_sigrok|.*(icarus|four_states|floating_pin|a_waveform))",
    r".*(test_assembler\.py|::test_the_main_listings)",
    "blocks/.*::test_every_format(_reaches|.verilator)",
    "bus/.*::test_registers.wishbone",
    "readers/test_(714_52|717_53|lecmi_settings)(?!.*icarus)",
    "readers/.*::test_713_52$",
    "readers/.*::test_lecmi_wdt_with_a_key",
    "faults/.*::test_(chip_faults$|disturbances|broken_neighbours)",
    "pn5180/.*::test_(families.one_|pn5180_faults.reply_)",
    "desfire/(test_desfire_model|test_python_desfire|.*::test_every_reader.714-52)",
    "osdp/test_osdp_(golden|listing)",
    "osdp/.*::test_(link|commands|install_mode|formats.PN5180)",
)

# Tests that need YoWASP. They are the longest, and in a row they fall to one worker, so that two
# workers do not compile the same tool at once.
FIRST = (
    "boards/test_(bitstream|board_flow|other_boards|rom_recipe)",
    "cli/.*::test_(build_and_program|a_pn5180_reader_is_built|a_keyed_bitstream)",
    "export/test_export_tools",
    "signoff/test_signoff_equivalence",
    "mutation/.*proved_equivalent",
    "probe/.*::test_the_probe_builds",
    "formal/",
)
