"""A planning folder: all its tables and settings, read and checked together."""
