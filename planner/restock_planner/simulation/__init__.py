"""Simulates the policy on sampled demand and closures."""
