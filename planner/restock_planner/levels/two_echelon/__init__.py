"""The capacitated two-echelon model of the allocation paper, and its least-cost levels."""
