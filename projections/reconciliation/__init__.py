"""Explaining the gap between a carrier's figure and ours, and putting it in a claim. Nothing here writes."""
