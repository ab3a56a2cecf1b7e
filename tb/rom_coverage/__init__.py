"""Which words of the listings the simulations ran, and which way each jump went."""
