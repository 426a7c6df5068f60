"""What tells this version's stored summaries from another's."""

from pathlib import Path

from ledger.application.summaries import fingerprint

CODE = fingerprint(Path(__file__).parent)
