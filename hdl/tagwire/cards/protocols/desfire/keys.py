"""Listing: the site's key, the CMAC subkeys, each card's own key, and the reader's challenge."""

from ....crypto.aes import BLOCK, Mode
from ....crypto.instructions import Address, Move, Operand
from ....crypto.listing import COUNT_BYTES, MoverListing
from ....crypto.mover import PAD
from ....flash.commands import Command
from ....flash.listing import FLASH, FLASH_LAST
from ....flash.port import FlashSource
from ....microcode import Constant, Label, Secret, subroutine
from .instructions import ATTEMPTS, BYTE, CHALLENGE_KEY, KEY, LENGTH, MESSAGE, RND_A, SUBKEY, Key

UNIQUE_ID_BYTES, NOISE_BYTES = 8, 4
DIVERSIFICATION_BYTES = 2 * BLOCK
SHORTEST_UID = 4


@subroutine
def use_the_site_key(p: MoverListing, key: bytes) -> None:
    p.target(KEY)
    p.put(*map(Secret, key))
    use(p, KEY)


@subroutine
def use(p: MoverListing, key: Address) -> None:
    p.load(key)
    p.cipher(Mode.KEY_EXPANSION, Key.SCRATCH)


def encrypt(p: MoverListing, target: Address | None = None) -> None:
    p.cipher(Mode.ENCRYPT, Key.SCRATCH)
    if target:
        p.unload(target)


def xor(p: MoverListing, source: Address, count: int = BLOCK) -> None:
    """XOR so many bytes into the cipher's block. Fewer than a block get CMAC's padding."""
    p.left(count)
    p.move(Move.XOR_INTO_BLOCK, BLOCK, source)


@subroutine
def make_subkey_1(p: MoverListing) -> None:
    """It is the encrypted zero block, doubled (NIST SP 800-38B). Subkey 2 is that doubled."""
    p.load(KEY)
    xor(p, KEY)  # That leaves zeros.
    encrypt(p, SUBKEY)
    p.put(0)
    double_the_subkey(p)


@subroutine
def double_the_subkey(p: MoverListing) -> None:
    p.source(SUBKEY)
    p.target(SUBKEY)
    p.get()
    carry = p.test(0x80)
    with p.repeat(BLOCK):
        p.left(Operand.RECEIVED)
        p.get()
        p.put(Operand.SHIFTED)
    with p.when(carry):
        p.poke(BYTE, Constant(0x87, "CMAC's constant Rb"))
        p.move(Move.LOAD, 1, SUBKEY.at(BLOCK - 1))
        xor(p, BYTE, 1)
        p.unload(SUBKEY.at(BLOCK - 1), 1)


def diversify(p: MoverListing, key: bytes, suffix: bytes, *, too_long: Label) -> None:
    """Leave in KEY that of the card whose UID has just been fetched (AN10922).

    That is a CMAC of 01, the UID and the suffix, except that it is always padded to two blocks.
    """
    p.put(*suffix)
    p.poke(LENGTH, Operand.TARGET)
    p.put(Constant(PAD, "PAD"))
    with p.repeat(DIVERSIFICATION_BYTES - SHORTEST_UID):
        p.put(0)
    p.target(MESSAGE)
    p.put(0x01)
    use_the_site_key(p, key)
    make_subkey_1(p)
    with p.when(~p.peek(LENGTH, expect=DIVERSIFICATION_BYTES)):
        p.jump(too_long, p.test(DIVERSIFICATION_BYTES))
        double_the_subkey(p)
    p.load(MESSAGE)
    encrypt(p)
    xor(p, MESSAGE.at(BLOCK))
    xor(p, SUBKEY)
    encrypt(p, KEY)


def make_the_challenge_key(p: MoverListing, key: bytes) -> None:
    """The cipher's block must begin with a record's magic byte, its version and its count.

    With the record's slot, they differ at every start. The flash's number differs at every door.
    """
    p.unload(MESSAGE, 2 + COUNT_BYTES)
    p.put(FlashSource.SLOT)
    p.write(FLASH, Command.UNIQUE_ID)
    with p.repeat(4):  # These are the instruction's dummy bytes.
        p.write(FLASH, 0)
    with p.repeat(UNIQUE_ID_BYTES - 1):
        p.read(FLASH)
        p.put(Operand.RECEIVED)
    p.read(FLASH_LAST)
    p.put(Operand.RECEIVED)
    use_the_site_key(p, key)
    p.load(MESSAGE)
    encrypt(p, CHALLENGE_KEY)


def draw_rnd_a(p: MoverListing) -> None:
    """The count keeps it from repeating. A part of the last one carries all earlier noise over."""
    p.count_down(ATTEMPTS)
    p.target(ATTEMPTS.at(COUNT_BYTES))
    p.put_noise(NOISE_BYTES)
    p.copy(BLOCK - COUNT_BYTES - NOISE_BYTES, RND_A)
    use(p, CHALLENGE_KEY)
    p.load(ATTEMPTS)
    encrypt(p, RND_A)
