"""The web console for planners, and the agent's other HTTP routes."""
