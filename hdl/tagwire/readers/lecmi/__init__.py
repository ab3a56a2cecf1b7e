"""The LECMI-WDT: set up by counting beeps, with its settings kept in SPI flash."""
