"""cdp-ledger's Python API. The names in `__all__` are public and stay; every module below them is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ledger.core.errors import Conflict, Invalid, MissingBills, NotFound, Refusal, Unavailable

if TYPE_CHECKING:
    from ledger.api import Ledger

__all__ = ["Conflict", "Invalid", "Ledger", "MissingBills", "NotFound", "Refusal", "Unavailable"]


def __getattr__(name: str) -> Any:
    # Loaded on first use: SQLAlchemy and pydantic would triple the time of `cdp --help`.
    if name == "Ledger":
        return import_module("ledger.api").Ledger
    raise AttributeError(f"module 'ledger' has no attribute {name!r}")
