"""What a verification found, and what it could not prove."""

from typing_extensions import TypedDict

from ledger.core.errors import Refusal


class Fault(Refusal):
    """Stops the check of a stream. With no position, the fault is in a file as a whole."""

    general_code = "verification-failed"

    def __init__(self, position: int | None, cause: str) -> None:
        super().__init__(cause if position is None else f"position {position}: " + cause)
        self.position, self.cause = position, cause


class Finding(TypedDict):
    position: int | None
    cause: str


class Correction(TypedDict):
    """A charge that an earlier version of our rules got wrong. Until it is `restated`, its net is `outstanding` off.

    That can be nothing, where only the days on which its parts count were wrong.
    """

    plan: str
    charge: str
    position: int
    rules: int
    outstanding: str
    restated: bool
    corrected: str


class Verdict(TypedDict):
    ok: bool
    events: int
    plans: int
    charges: int
    signer: str | None
    signer_confirmed: bool
    faults: list[Finding]
    corrections: list[Correction]
    proved: list[str]
    not_proved: list[str]


def new_verdict() -> Verdict:
    return Verdict(
        ok=False,
        events=0,
        plans=0,
        charges=0,
        signer=None,
        signer_confirmed=False,
        faults=[],
        corrections=[],
        proved=[],
        not_proved=["that the facts recorded are true, or that none went unrecorded"],
    )


def conclude(verdict: Verdict, faults: list[Fault]) -> Verdict:
    """Complete a verdict with its faults, the earliest position first."""
    ordered = sorted(faults, key=lambda fault: (fault.position is None, fault.position or 0))
    verdict["faults"] = [{"position": fault.position, "cause": fault.cause} for fault in ordered[:50]]
    verdict["ok"] = not faults and all(correction["restated"] for correction in verdict["corrections"])
    if faults:
        verdict["proved"], verdict["signer_confirmed"] = [], False
    elif not verdict["corrections"]:
        verdict["proved"].append("every charge follows from the facts known when it was issued")
    return verdict
