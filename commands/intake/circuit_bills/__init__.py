"""Bills: survey, decide, check."""
