"""What the simulator adds up, in order."""

TOTALS = ("holding", "shortage", "expedite", "transfer", "shipping", "handling", "premium", "demand", "served")
HOLDING, SHORTAGE, EXPEDITE, TRANSFER, SHIPPING, HANDLING, PREMIUM, DEMAND, SERVED = range(len(TOTALS))
COSTS = DEMAND  # how many of the totals are costs
