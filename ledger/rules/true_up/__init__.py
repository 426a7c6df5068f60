"""25.1.7: comparing each period with the commitment, and charging the difference."""
