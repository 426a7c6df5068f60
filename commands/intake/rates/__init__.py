"""Rate sheets."""
