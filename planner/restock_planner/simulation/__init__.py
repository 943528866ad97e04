"""The policy on sampled demand and closures."""
