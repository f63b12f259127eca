"""The window in which a technician sets a station up."""
