"""A business with ordinary troubles, run by restock unattended and by a plain rule that is told the truth.

Only `drivers.py` imports restock. The rest shares no code with what it judges.
"""

from benchmarks.trial import move_troubles, shop_troubles  # noqa: F401  (a trouble is listed by being defined)
