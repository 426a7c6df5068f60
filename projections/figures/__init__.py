"""Figures that several projections show, each worked out in one place."""
