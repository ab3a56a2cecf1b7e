"""MIFARE DESFire with AES: an application for ISO/IEC 14443-4, as a listing for `crypto/`."""
