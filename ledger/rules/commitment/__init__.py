"""What a pool commits: units in service, or dollars spent."""
