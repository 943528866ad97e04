"""Sending an agent what is new in a folder's SQL sources."""
