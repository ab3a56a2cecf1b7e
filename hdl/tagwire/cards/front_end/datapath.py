"""The registers that hold and check identifiers: slots, valid bits, the XOR sum and the CRC."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import memory
from amaranth.lib.crc.catalog import CRC16_ISO_IEC_14443_3_A

from ...common.timers import registered
from ...microcode import Named, Register, Sequencer
from ...microcode.instructions import Flow
from ..instructions import SLOT, Cond, Op, Source, SumIs


class Datapath:
    """Adds its logic to `m`. `byte` is the slot that the sequencer's argument names."""

    def __init__(
        self, m: Module, seq: Sequencer, searching: Value, wanted: Sequence[Named]
    ) -> None:
        self.level = Signal(2, reset_less=True)  # the cascade level, from 1
        self.valid_bits = Signal(6, reset_less=True)
        self.xor_sum = Signal(8, reset_less=True)
        self.conditions: dict[Named, Value] = {}
        self.byte = self._slots(m, seq, searching)
        self._valid_bits(m, seq)
        self._checks(m, seq, wanted)
        self.operands: dict[Named, Value] = {
            Source.SUM: self.xor_sum,
            Source.SEL: 0x91 | self.level << 1,
            Source.NVB: (self.valid_bits[3:] + 2) << 4 | self.valid_bits[:3],
            Source.VALID_BITS: self.valid_bits,
        }

    def _slots(self, m: Module, seq: Sequencer, searching: Value) -> Value:
        """The RAM has two banks, so that COMMIT only swaps them and copies nothing."""
        level, valid_bits = self.level, self.valid_bits
        held_bank = Signal(reset_less=True)
        depth = Signal(2)  # the held card's last level, or 0 until there is one
        with m.If(seq.strobe(Op.FIRST_LEVEL)):
            m.d.sync += level.eq(1)
        with m.Elif(seq.strobe(Op.NEXT_LEVEL)):
            m.d.sync += level.eq(level + 1)
        with m.If(seq.strobe(Op.COMMIT)):
            m.d.sync += [held_bank.eq(~held_bank), depth.eq(level)]

        named, storing = SLOT(seq.argument[: SLOT.size]), seq.strobe(Op.STORE)
        address = Cat(named.slot, level, held_bank ^ searching ^ named.other_bank)
        m.submodules.slots = slots = memory.Memory(shape=8, depth=2 ** len(address), init=[])
        load = slots.read_port()
        store = slots.write_port()
        # The first byte of an anticollision reply begins where the valid bits end.
        split = named.slot == valid_bits[3:]
        writable = Signal(8, reset_less=True)
        m.d.sync += writable.eq(Mux(split, 0xFF << valid_bits[:3], 0xFF))
        m.d.comb += [
            load.addr.eq(address),
            load.en.eq(~storing),
            store.addr.eq(address),
            # The valid bits are written back, as most FPGAs' RAMs have no write enable for a bit.
            # The slot was read in the cycle before the strobe, as it is for any other operation.
            store.data.eq(seq.port.received & writable | load.data & ~writable),
            store.en.eq(storing),
        ]
        self.conditions |= {
            Cond.HOLDING: depth != 0,
            Cond.AT_DEPTH: registered(m, "at_depth", level == depth),
            Cond.FIRST_LEVEL: level == 1,
            Cond.LAST_LEVEL: level == 3,
        }
        return load.data

    def _valid_bits(self, m: Module, seq: Sequencer) -> None:
        dropping = seq.strobe(Op.DROP_VALID_BIT)
        step = Cat(seq.strobe(Op.ADD_VALID_BIT) | dropping, dropping).as_signed()
        with m.If(seq.strobe(Op.CLEAR_VALID_BITS)):
            m.d.sync += self.valid_bits.eq(0)
        with m.Else():
            m.d.sync += self.valid_bits.eq(self.valid_bits + step)

        tested = Signal(reset_less=True)
        with m.If(seq.strobe(Flow.TEST)):
            m.d.sync += tested.eq(seq.masked)
        with m.Elif(seq.strobe(Op.IS_VALID)):
            m.d.sync += tested.eq(self.valid_bits > seq.argument[:6])
        self.conditions |= {Register.TEST: tested, Cond.WHOLE_BYTES: self.valid_bits[:3] == 0}

    def _checks(self, m: Module, seq: Sequencer, wanted: Sequence[Named]) -> None:
        """One XOR sum makes the BCC, compares bytes and carries them to the chip."""
        clearing = seq.strobe(Op.CLEAR_VALID_BITS) | seq.strobe(Op.CLEAR_CHECKS)
        with m.If(clearing):
            m.d.sync += self.xor_sum.eq(0)
        with m.Elif(seq.strobe(Op.XOR)):
            m.d.sync += self.xor_sum.eq(self.xor_sum ^ self.byte)
        for it in wanted:
            if isinstance(it, SumIs):
                self.conditions[it] = registered(m, it.name.lower(), self.xor_sum == it.value)

        crc = CRC16_ISO_IEC_14443_3_A(data_width=1).create()
        m.submodules.crc = ResetInserter(clearing)(crc)
        m.d.comb += [crc.data.eq(seq.masked), crc.valid.eq(seq.strobe(Op.FEED_CRC))]
        self.conditions[Cond.CRC_GOOD] = registered(m, "crc_good", crc.match_detected)
