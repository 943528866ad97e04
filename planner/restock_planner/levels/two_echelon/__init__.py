"""The capacitated two-echelon model and its least-cost levels.

They come from a paper on allocation policy and downstream supply variance, called the allocation paper here.
"""
