"""What is derived from the log. The names in `__all__` are public and stay; every module below them is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from projections.api import (
        ageing,
        audit_circuits,
        audit_rates,
        calendar,
        dismiss_finding,
        forecast,
        journal,
        project,
        reconcile,
    )
    from projections.feeds.cloud_events import feed
    from projections.views.runner import Projection

__all__ = [
    "Projection",
    "ageing",
    "audit_circuits",
    "audit_rates",
    "calendar",
    "dismiss_finding",
    "feed",
    "forecast",
    "journal",
    "project",
    "reconcile",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command pays only for what it runs.
    if name in __all__:
        return getattr(import_module("projections.feeds.cloud_events" if name == "feed" else "projections.api"), name)
    raise AttributeError(f"module 'projections' has no attribute {name!r}")
