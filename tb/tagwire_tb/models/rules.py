"""The rules that a driver must keep, and the error for breaking one."""

from enum import Enum


class Rule(Enum):
    SCK_WIDTH = "SCK must stay high and low for 50 ns"
    MOSI_TIMING = "MOSI must be steady for 25 ns on both sides of SCK's rise"
    SELECT_TIMING = "chip select may only move while SCK is low, and must stay high for 50 ns"
    FRAMING = "a transfer is whole bytes: an address and data, or read addresses and a closing 00"
    UNKNOWN_LEVEL = "the SPI and reset pins must be 0 or 1"
    RESET_WIDTH = "the reset pin must stay low for 100 ns"
    RESERVED_BITS = "reserved bits must be written as 0 or left alone"
    COMMAND = "the command must be one that the model knows"
    FIFO_DURING_AUTH = "the FIFO must be left alone while MFAuthent runs"
    REQUEST_GUARD = "requests must start 7000/fc apart"
    TURNAROUND = "the reader must wait 1172/fc after a card's frame"
    REPLY_GAP = "the reader must wait 500 us after type B, 309 after ISO 15693, 502 after FeliCa"
    SFGT = "the reader must wait for the SFGT after the ATS"
    FWT = "the reader must wait for the card's block, or else for the whole FWT"
    BLOCK_NUMBER = "an I-block must have a new block number, or its command runs twice"
    BLOCK = "a block must be one that ISO 14443-4 allows at this point"
    PN5180_SCK_WIDTH = "SCK must stay high and low for 72 ns"
    PN5180_SELECT_TIMING = "NSS may only move while SCK is low, and must stay high for 72 ns"
    PN5180_RESET_WIDTH = "the reset pin must stay low for 10 us"
    SELECT_SETUP = "the first clock must give the chip time to notice NSS"
    RESET_WHILE_SELECTED = "NSS must be high before the reset pin falls"
    FRAME_WHILE_BUSY = "a frame may begin only while BUSY is low"
    EARLY_DESELECT = "NSS must stay low until BUSY has risen"
    COMMAND_LENGTH = "a frame is whole bytes, and holds exactly one command"
    ANSWER_LENGTH = "an answer must be read whole, in one frame"
    ANSWER_FILL = "MOSI must give FF during an answer"
    EEPROM_WRITE = "the EEPROM must not be written"
    EMPTY_BUFFER = "the receive buffer may be read only after a reply"
    FLASH_ASLEEP = "the flash needs 3 us to leave deep power-down"
    FLASH_BUSY = "a busy flash takes no command but Read Status"
    FLASH_WRITE_ENABLE = "erasing and programming need Write Enable first"


class RuleViolation(AssertionError):
    def __init__(self, rule: Rule, time: float, detail: str = "") -> None:
        super().__init__(f"at {time * 1e3:.4f} ms: {rule.value}" + (detail and f" ({detail})"))
        self.rule = rule
