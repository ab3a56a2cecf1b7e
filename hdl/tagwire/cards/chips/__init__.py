"""A folder for each reader chip. None of them knows which frames to send."""
