"""DESFire's cryptography after AuthenticateAES, and the key diversification of NXP's AN10922."""

import zlib
from typing import Any

BLOCK = 16


class Chain:
    """AES-128 in CBC mode. One IV runs through all that is enciphered, deciphered or MACed."""

    def __init__(self, key: bytes) -> None:
        self._key = key
        self.iv = bytes(BLOCK)
        self._subkey_1 = _doubled(int.from_bytes(self.encrypt(bytes(BLOCK))))
        self.iv = bytes(BLOCK)

    def _cipher(self) -> Any:
        # The other cards' models must work without this package.
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        return Cipher(algorithms.AES(self._key), modes.CBC(self.iv))

    def encrypt(self, plain: bytes) -> bytes:
        """Zeros fill the last block."""
        cipher = self._cipher().encryptor()
        result = cipher.update(plain + bytes(-len(plain) % BLOCK))
        self.iv = result[-BLOCK:]
        return result

    def decrypt(self, data: bytes) -> bytes:
        cipher = self._cipher().decryptor()
        self.iv = data[-BLOCK:]
        return cipher.update(data)

    def cmac(self, data: bytes, least: int = BLOCK) -> bytes:
        """NIST's CMAC, but from the running IV, and padded to at `least` so many bytes."""
        size, subkey = max(len(data) + -len(data) % BLOCK, least), self._subkey_1
        if len(data) < size:
            data, subkey = (data + b"\x80").ljust(size, b"\0"), _doubled(subkey)
        return self.encrypt((int.from_bytes(data) ^ subkey).to_bytes(size))[-BLOCK:]


def _doubled(value: int) -> int:
    return value << 1 ^ (1 << 128 | 0x87) * (value >> 127)


def crc32(data: bytes) -> bytes:
    """DESFire leaves out the usual final inversion."""
    return (zlib.crc32(data) ^ 0xFFFF_FFFF).to_bytes(4, "little")


def card_key(key: bytes, uid: bytes, diversify: bytes | None) -> bytes:
    """The site's key itself, or else AN10922's key over the UID and the bytes of `diversify`."""
    return key if diversify is None else Chain(key).cmac(b"\x01" + uid + diversify, 2 * BLOCK)
