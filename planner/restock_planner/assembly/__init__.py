"""What to make, and how much to keep at each stage of a bill of materials.

The model is that of a paper on large deviations for assembly networks and supply contracts, called the paper on
assembly networks here.
"""
