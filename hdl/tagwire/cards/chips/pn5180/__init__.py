"""NXP's PN5180, which reads all four card families."""
