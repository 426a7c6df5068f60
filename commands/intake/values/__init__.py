"""Cells to dates, money and the names of things."""
