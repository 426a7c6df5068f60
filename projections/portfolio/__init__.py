"""Every plan at once: where each stands, what is coming, and what needs attention."""
