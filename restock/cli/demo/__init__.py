"""`restock demo`: the real agent, on a small made-up business."""
