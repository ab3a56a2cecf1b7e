"""The soak of the OSDP reader."""
