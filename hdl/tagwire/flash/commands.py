"""SPI NOR flash instructions and status bits. The comments give their W25Q datasheet names."""

from enum import IntEnum


class Command(IntEnum):
    PROGRAM = 0x02  # Page Program
    READ = 0x03  # Read Data
    STATUS = 0x05  # Read Status Register-1
    WRITE_ENABLE = 0x06
    ERASE_SECTOR = 0x20  # Sector Erase (4 KiB)
    UNIQUE_ID = 0x4B  # Read Unique ID
    WAKE = 0xAB  # Release Power-down


class Status(IntEnum):
    BUSY = 0x01
    WRITE_ENABLED = 0x02  # Write Enable Latch (WEL)
    NO_FLASH = 0xFF  # With no flash to drive it, MISO's pull-up reads as all ones.


WAKE_TIME = 0.5e-3  # The next instruction waits this long after Release Power-down.
BUSY_LIMIT = 1.0  # BUSY is polled for this long at most. A Sector Erase may take 0.4 s.
