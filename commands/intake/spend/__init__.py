"""Bills in dollars: cost exports in a known layout, and plain tables of dates and amounts."""
