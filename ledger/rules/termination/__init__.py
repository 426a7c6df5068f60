"""25.1.9 and 25.1.10: what leaving early costs."""
