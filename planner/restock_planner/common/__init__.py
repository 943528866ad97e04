"""Helpers that know nothing of planning."""
