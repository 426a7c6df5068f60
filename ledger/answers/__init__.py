"""Questions about one plan, answered by replay as plain JSON values."""
