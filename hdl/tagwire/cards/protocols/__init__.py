"""A listing for each card standard. None of them knows a reader chip."""
