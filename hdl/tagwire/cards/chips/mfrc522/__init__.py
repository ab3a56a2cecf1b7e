"""NXP's MFRC522, which reads type A cards."""
