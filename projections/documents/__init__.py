"""Self-contained HTML documents: a true-up's notice, a statement of account, a claim and a bundle's report."""

from projections.documents.rendering import environment, stylesheet

__all__ = ["environment", "stylesheet"]
