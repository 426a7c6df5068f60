import pytest

from ledger.audit.signatures import Signer


@pytest.fixture
def signer(tmp_path):
    return Signer.create(tmp_path / "carrier.key", "carrier.example/cdp")
