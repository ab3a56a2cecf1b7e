"""What a panel keeps between packets: the sequence number, the key and the session."""

from dataclasses import replace
from typing import Final, Literal

from .codes import Block, Command, Nak, Reply
from .packet import MAC_SIZE, Packet, PacketError, last_packet, parse
from .secure import DEFAULT_KEY, Session

AUTO: Final = "auto"
"""As the `block` of a command, this picks the security block that a panel would use."""


class ProtocolError(AssertionError):
    """A reply that no sound reader gives."""


class Conversation:
    """Builds commands, and follows exchanges, whoever built their commands.

    Only `follow` changes the state, so a packet may be built and then dropped, damaged or repeated.
    `key` is the reader's own key, as far as it is known, and follows each KEYSET. `offer` is the
    session that a CCRYPT has proved, until SCRYPT makes it the `session`.
    """

    def __init__(self, address: int = 0, key: bytes | None = None) -> None:
        self.address = address
        self.key = key
        self.use_crc = True
        self.sqn = 0
        self.session: Session | None = None
        self.offer: Session | None = None
        self._selector = 0
        self._signed_reply: Packet | None = None
        self._opened: tuple[Packet, Packet] | None = None

    def restart(self) -> None:
        self.sqn, self.session, self.offer, self._signed_reply = 0, None, None, None

    def build(
        self,
        code: int,
        data: bytes | None = None,
        *,
        sqn: int | None = None,
        address: int | None = None,
        use_crc: bool | None = None,
        block: int | bytes | Literal["auto"] | None = AUTO,
        bad_mac: bool = False,
        pad: bool = True,
    ) -> bytes:
        """The next command's bytes, without marks.

        Args:
            data: by default none, but 00 for ID and CAP.
            block: a block type, or a type and its data as bytes, or None for a clear packet.
            bad_mac: flip a bit of the MAC. With no session, any MAC is zeros.
            pad: if false, encrypt the data as it is.
        """
        if data is None:
            data = b"\0" if code in (Command.ID, Command.CAP) else b""
        if isinstance(block, str):
            block = self._usual_block(code, data)
        packet = Packet(
            self.address if address is None else address,
            self.sqn if sqn is None else sqn,
            code,
            data,
            bytes([block]) if isinstance(block, int) else block or b"",
            use_crc=self.use_crc if use_crc is None else use_crc,
        )
        if packet.signed and self.session:
            packet = self.session.seal(packet, pad)
        elif packet.signed:
            packet = replace(packet, mac=bytes(MAC_SIZE))
        if bad_mac:
            packet = replace(packet, mac=packet.mac[:-1] + bytes([packet.mac[-1] ^ 1]))
        return bytes(packet)

    def follow(self, sent: bytes, answer: bytes) -> tuple[Packet | None, Packet]:
        """Check a reply against what was sent, and return both, decrypted.

        The command is None unless `sent` ends with a sound packet.
        """
        command, reply = last_packet(sent), parse(answer)
        if command:
            _check_header(command, reply)
        if reply.signed:
            command, reply = self._open(command, reply)
        elif reply.code == Reply.BUSY or reply.nak == Nak.BAD_CHECK:
            return command, reply
        else:
            self._follow_clear(command, reply)
        self.sqn = 0 if reply.nak == Nak.BAD_SEQUENCE and not reply.sqn else reply.sqn % 3 + 1
        if reply.code == Reply.COM and len(reply.data) == 5:
            self.address, self.session = reply.data[0], None
        if command and (command.code, reply.code) == (Command.KEYSET, Reply.ACK):
            self.key = command.data[2:]
        return command, reply

    def _usual_block(self, code: int, data: bytes) -> bytes:
        if code == Command.CHLNG:
            return bytes([Block.CHLNG, self.key is not None])
        if code == Command.SCRYPT:
            return bytes([Block.SCRYPT, self._selector])
        if self.session is None:
            return b""
        return bytes([Block.ENCRYPTED_COMMAND if data else Block.SIGNED_COMMAND])

    def _open(self, command: Packet | None, reply: Packet) -> tuple[Packet, Packet]:
        if self._opened and reply == self._signed_reply:
            return self._opened  # a retry, which leaves the chain alone
        if self.session is None or command is None:
            raise ProtocolError("a signed reply came outside a session, or to a damaged packet")
        opened = []
        for packet in (command, reply):
            try:
                opened.append(self.session.open(packet))
            except PacketError as error:
                what = "the reply is refused" if packet is reply else "a bad command was accepted"
                raise ProtocolError(f"{what}: {error}") from None
        if reply.block != bytes([Block.ENCRYPTED_REPLY if opened[1].data else Block.SIGNED_REPLY]):
            raise ProtocolError(f"{opened[1]} has the wrong security block")
        self._signed_reply, self._opened = reply, (opened[0], opened[1])
        return self._opened

    def _follow_clear(self, command: Packet | None, reply: Packet) -> None:
        if command and command.signed and reply.code != Reply.NAK:
            raise ProtocolError(f"a signed command got {reply}")
        offer = self.offer
        self.session = self._signed_reply = None
        if command and reply.code == Reply.CCRYPT:
            self.offer = self._proved(command, reply)
        elif offer and reply.code == Reply.RMAC_I and reply.block == bytes([Block.RMAC_I, 1]):
            # The offer stays, since SCRYPT may be repeated.
            if reply.data != offer.chain:
                raise ProtocolError("the initial R-MAC is wrong")
            self.session = offer
        else:
            self.offer = None

    def _proved(self, challenge: Packet, reply: Packet) -> Session | None:
        if reply.block_type != Block.CCRYPT or len(reply.block) != 2 or len(reply.data) != 32:
            raise ProtocolError(f"{reply} is no answer to a challenge")
        self._selector = reply.block[1]
        if key := self.key if self._selector else DEFAULT_KEY:
            offer = Session(key, challenge.data, reply.data[8:16])
            if offer.client_cryptogram == reply.data[16:]:
                return offer
        return None


def _check_header(command: Packet, reply: Packet) -> None:
    may_restart = reply.code == Reply.BUSY or reply.nak == Nak.BAD_SEQUENCE
    if reply.address != command.address or command.is_reply:
        raise ProtocolError(f"{reply} answers a packet that is not a command for its address")
    if reply.sqn != command.sqn and not (may_restart and reply.sqn == 0):
        raise ProtocolError(f"{reply} does not echo SQN {command.sqn}")
    if reply.use_crc != command.use_crc:
        raise ProtocolError(f"{reply} does not have its command's kind of check")
