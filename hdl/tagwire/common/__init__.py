"""Small parts that several blocks are built from."""
