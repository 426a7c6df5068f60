"""What filings did to each plan before the lock was taken, so that little is worked out while others wait."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ledger.plan import events


class Step(NamedTuple):
    """What one filing, or its void, did to one plan."""

    written: list[events.Event]
    warnings: list[str]


# By plan, and by a digest of the batch's requests so far.
Steps = dict[tuple[str, bytes], Step]


class PreparedFiling:
    """`staged` are the positions that it gave its events. `changed` are the streams written to since."""

    def __init__(self, steps: Steps, staged: range, changed: Collection[str]) -> None:
        self._steps, self.staged = steps, staged
        self._moved, self._redone = bool(changed), set(changed)

    def step(self, plan: str, requests: bytes, filing: int) -> Step | None:
        """For a filing now at that position. None if the plan must be worked out again, from here on."""
        step = None if plan in self._redone else self._steps.get((plan, requests))
        if step and self._moved:
            step = self._move(step, filing)
        if step is None:
            self._redone.add(plan)
        return step

    def _move(self, step: Step, filing: int) -> Step | None:
        """Charges cite positions all through their worksheets, so only a bare copy or void can be moved."""
        if any(int(number) in self.staged for one in step.warnings for number in re.findall(r"[0-9]{1,19}", one)):
            return None
        match step.written:
            case [] | [events.Voided()]:
                return step
            case [events.RateChanged() | events.TermsChanged() as copy]:
                return Step([copy.model_copy(update={"filing": filing})], step.warnings)
        return None
