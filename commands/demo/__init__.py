"""What `cdp demo` records."""
