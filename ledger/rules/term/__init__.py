"""25.1.8 and 25.1.11: how a service's commitment period starts, is extended, renews and ends."""
