"""Orders, allocations, expedites and transfers for one SKU."""
