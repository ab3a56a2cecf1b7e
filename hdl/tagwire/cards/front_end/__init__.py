"""The hardware that runs the listing: its datapath, its schedule, and the card's presence."""
