from pathlib import Path

import pytest

from commands.intake.importing import import_bills
from commands.intake.options import Options
from commands.intake.profile import read_profile
from commands.intake.reading.sheets import Upload
from ledger.core.errors import Refusal
from tests.commands.intake.made_up import plan


@pytest.fixture
def acme(book):
    """The samples' plan: five years of special DS1 at $70 and special DS3 at $1,625, billed on the 1st."""
    book.apply(plan())
    return book


@pytest.fixture
def take(acme):
    """Imports bills."""

    def run(*names, mapping="", dry_run=False, **options):
        uploads = [Upload(Path(name), str(name)) for name in names]
        given = Options(**{"plan": "acme", "mapping": read_profile(mapping), **options})
        return import_bills(acme, uploads, given, dry_run=dry_run)[0]

    return run


@pytest.fixture
def refused(acme, take):
    """The message of an import that is refused and writes nothing."""

    def run(*names, **options):
        before = acme.history("acme")
        with pytest.raises(Refusal) as refusal:
            take(*names, **options)
        assert acme.history("acme") == before
        return str(refusal.value)

    return run
