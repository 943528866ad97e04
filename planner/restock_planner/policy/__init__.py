"""The compiled order-up-to policy, which the agent and the simulator both run."""
