"""SQL tables that follow the log exactly once."""
