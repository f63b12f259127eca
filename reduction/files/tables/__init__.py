"""A stage of the reader."""
