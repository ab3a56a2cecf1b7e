"""AES-128 and a byte mover, for any sequencer. They know no protocol.

A design describes its RAM in a `MemoryMap`, and writes its program as a `MoverListing`. It connects
the `Mover` to the sequencer's port and to the block of an `Aes`, which `CipherOp.CIPHER` starts.

The modes of operation are short loops in a listing. CBC encryption and a CBC-MAC LOAD the IV, and
then repeat XOR_INTO_BLOCK and ENCRYPT. CBC decryption repeats LOAD, DECRYPT and XOR_FROM_BLOCK,
with the target on the previous block of ciphertext.
"""
