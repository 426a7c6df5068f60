"""A checked bundle, standing in for a database."""

from collections.abc import Iterator
from pathlib import Path

from ledger.audit.bundle_check import verify_bundle
from ledger.audit.findings import Fault
from ledger.audit.signatures import Verifier
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record


class BundleSource:
    def __init__(self, path: Path, signer: str | None) -> None:
        self.verdict, self._records, self._size = verify_bundle(path, None if signer is None else Verifier.read(signer))
        for fault in self.verdict["faults"]:
            raise Fault(fault["position"], fault["cause"]).prefixed(f"{path} fails verification, so it answers nothing")

    def __str__(self) -> str:
        verdict = self.verdict
        older = " Some charges were made under rules since corrected; see `cdp verify`." * bool(verdict["corrections"])
        if verdict["signer_confirmed"]:
            return f"Bundle checked. Signer confirmed: {verdict['signer']}.{older}"
        return f"Bundle checked, but its signer is not confirmed; give the carrier's key with --signer.{older}"

    def head(self) -> int:
        return self._size

    def streams(self) -> list[str]:
        return [self._records[0].plan]

    def plan(self, name: str, position: int) -> Plan:
        return Plan(name, (record for record in self.records(0, position) if record.plan == name))

    def first_record(self, name: str) -> Record:
        return next(record for record in self._records if record.plan == name)

    def records(self, after: int, through: int) -> Iterator[Record]:
        return (record for record in self._records if after < record.position <= through)

    def position_at(self, stamp: str) -> int:
        return max((record.position for record in self._records if record.recorded_at <= stamp), default=0)

    def close(self) -> None:
        """Nothing is held open."""
