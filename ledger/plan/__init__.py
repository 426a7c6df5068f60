"""The aggregate: requests, events, and the pure functions between them."""
