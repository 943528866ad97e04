"""The planners' pages, and the agent's other HTTP routes."""
