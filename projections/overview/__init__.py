"""What the pages show, as plain data: one plan, what can be recorded on it, and what that would change."""
