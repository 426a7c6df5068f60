"""What a controller closes a month with: the journal and the ageing."""
