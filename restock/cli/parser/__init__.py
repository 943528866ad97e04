"""Declares each command's options and help text. The command itself is in the file of its name in `restock.cli`."""
