"""Questions about the policy that change nothing: simulation, backtests and what-if."""
