"""What the policy would have cost on past sales."""
