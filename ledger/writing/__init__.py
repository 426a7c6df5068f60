"""A write before it is stored: its requests staged, and judged, together."""
