"""An OSDP peripheral device (PD), which gives cards to a panel (ACU) over RS-485."""
