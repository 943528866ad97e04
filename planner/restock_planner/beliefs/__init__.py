"""From what was reported to what is believed: stock, demand and open supply. Start at `beliefs.py`."""
