"""Running tools so that an abrupt end leaves nothing behind, and a full disk is noticed.

The simulators and the board flows share this. It needs the standard library only.
"""
