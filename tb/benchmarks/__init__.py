"""The figures in docs/performance.md: delay from card to wire, size and clock."""
