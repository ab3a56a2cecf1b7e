"""AES-128, a byte at a time. The section numbers are those of FIPS 197."""

from enum import Enum
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, enum, memory, stream, wiring
from amaranth.lib.wiring import In

from ..common.lookup import lookup
from ..common.ram import byte_ram
from .field import INV_MIX_COLUMNS, INV_SBOX, MIX_COLUMNS, RCON, SBOX, times

BLOCK, ROUNDS = 16, 10
LATENCY = 6
"""A byte is written this many cycles after it is read: two for the RAMs, and four to mix."""


class Mode(enum.Enum, Enum, shape=2):
    ENCRYPT = 0  # Cipher, section 5.1
    DECRYPT = 1  # InvCipher, section 5.3
    KEY_EXPANSION = 2  # Section 5.2. It takes the block as the key, and overwrites the block.


JOB = data.StructLayout({"key": 2, "mode": Mode})

BLOCK_PORT = wiring.Signature(
    {"index": wiring.Out(4), "data": In(8), "write": wiring.Out(1), "value": wiring.Out(8)}
)
"""`data` follows `index` by a cycle."""

# A column takes eight cycles: four to read its bytes, and then four `resting` to write them.
_STEP = data.StructLayout({"row": 2, "resting": 1, "column": 2, "round": 4})


class Aes(wiring.Component):
    """Works on its `block` in place, with one of four keys. `job.ready` rises when it is done.

    The state and all round keys lie in RAM, so the only wide register is one column. Counters
    alone drive every job, so it takes 359 cycles whatever the key, the data and the mode.
    """

    def __init__(self) -> None:
        super().__init__({"job": In(stream.Signature(JOB)), "block": In(BLOCK_PORT)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job, busy = self.job.payload, self.job.valid
        decrypting, expanding = job.mode == Mode.DECRYPT, job.mode == Mode.KEY_EXPANSION

        # Each of the pipeline's four stages has its own count of round, column and row.
        read, look_up, mix, write = (
            Signal(_STEP, name=f"{stage}_step", reset_less=True)
            for stage in ("read", "look_up", "mix", "write")
        )
        with m.If(busy & ~self.job.ready):
            m.d.sync += [step.eq(step.as_value() + 1) for step in (read, write)]
            m.d.sync += [look_up.eq(read), mix.eq(look_up)]
        with m.Else():
            m.d.sync += [read.eq(0), write.eq(-LATENCY), look_up.eq(-1), mix.eq(-1)]
        m.d.comb += self.job.ready.eq(write.round == ROUNDS + 1)

        # Round 0 is only AddRoundKey, and works in place. Each other round copies the state from
        # one half of the RAM to the other, so ShiftRows (section 5.1.2) is just a read address.
        m.submodules.state = state = byte_ram(32)
        load = state.read_port()
        store = state.write_port()
        shift = Mux(decrypting, -read.row, read.row)
        earlier = (read.round[0] ^ 1) & (read.round != 0)
        with m.If(~busy):
            m.d.comb += load.addr.eq(self.block.index)
        with m.Elif(read.round == 0):
            m.d.comb += load.addr.eq(Cat(read.row, read.column))
        with m.Elif(~expanding):
            m.d.comb += load.addr.eq(Cat(read.row, (read.column + shift)[:2], earlier))
        with m.Else():
            # Each word of a round key comes from the word before it, the first through RotWord.
            first = read.column == 0
            row, column = (read.row + first)[:2], (read.column - 1)[:2]
            m.d.comb += load.addr.eq(Cat(row, column, read.round[0] ^ first))

        # The table's first half changes nothing, so bypassing SubBytes needs no multiplexer.
        m.submodules.sbox = sbox = memory.Memory(
            shape=8, depth=1024, init=[*range(256), *range(256), *SBOX, *INV_SBOX]
        )
        substitute = sbox.read_port()
        substituting = (look_up.round != 0) & (~expanding | (look_up.column == 0))
        m.d.comb += substitute.addr.eq(Cat(load.data, decrypting, substituting))

        # InvCipher reads the round keys backwards. KeyExpansion reads that of the round before.
        m.submodules.keys = keys = byte_ram(4 * 256)
        key = keys.read_port()
        save_key = keys.write_port()
        rounds = range(ROUNDS + 1)
        key_round = Mux(
            decrypting,
            lookup(look_up.round, [ROUNDS - n for n in rounds]),
            Mux(expanding, look_up.round - 1, look_up.round),
        )
        m.d.comb += key.addr.eq(Cat(look_up.row, look_up.column, key_round[:4], job.key))

        constant = lookup(mix.round, [0, *RCON])
        addend = Signal(8)
        with m.If(~expanding):
            m.d.comb += addend.eq(key.data)
        with m.Elif(mix.round != 0):
            m.d.comb += addend.eq(key.data ^ Mux((mix.row == 0) & (mix.column == 0), constant, 0))
        keyed = substitute.data ^ addend

        # MixColumns takes one byte a cycle and adds its share to all four rows. The column rotates
        # each cycle to keep that byte's row first, so one set of multipliers serves every row.
        mixing = Signal(reset_less=True)
        m.d.sync += mixing.eq(~expanding & ~look_up.round.matches(0, ROUNDS))
        shares = Signal(32)
        with m.If(mix.resting):
            m.d.comb += shares.eq(0)
        with m.Elif(~mixing):
            m.d.comb += shares.eq(keyed)
        with m.Elif(decrypting):
            m.d.comb += shares.eq(Cat(times(factor, keyed) for factor in INV_MIX_COLUMNS))
        with m.Else():
            mixed = Cat(times(factor, substitute.data) for factor in MIX_COLUMNS)
            m.d.comb += shares.eq(mixed ^ addend)
        column = Signal(32, reset_less=True)
        m.d.sync += column.eq((column ^ shares).rotate_right(8))
        with m.If(mix.resting):
            m.d.sync += column[24:].eq(0)
        with m.If(~busy):
            m.d.sync += column.eq(0)

        writing = busy & ~write.resting & (write.round <= ROUNDS)
        m.d.comb += [
            self.block.data.eq(load.data),
            store.en.eq(writing | self.block.write),
            store.addr.eq(
                Mux(busy, Cat(write.row, write.column, write.round[0]), self.block.index)
            ),
            store.data.eq(Mux(busy, column[:8], self.block.value)),
            save_key.en.eq(writing & expanding),
            save_key.addr.eq(Cat(write.row, write.column, write.round, job.key)),
            save_key.data.eq(column[:8]),
        ]
        return m
