"""25.1.4 to 25.1.6: rates, discounts, and the exit that a rise opens."""
