"""AES-128 and a byte mover, with the words that a listing needs to use them."""
