"""What is derived from the log, and can be rebuilt."""
