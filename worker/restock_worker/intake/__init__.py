"""The intake, which applies events to the state and opens plans. Start at `loop.py`."""
