"""Building one record-month request for each plan, month, service and account, with its warnings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from commands.intake.circuit_bills.parts import Part
from commands.intake.circuit_bills.tally import Sum
from commands.intake.importer import Evidence, Job, evidence_for
from commands.intake.placing import Placer, Slot
from commands.intake.values.numbers import UNIT, spelled
from ledger.core.messages import Command, Message, shown
from ledger.core.money import cents, dollars
from ledger.core.values import reason
from ledger.plan.aggregate import Plan
from projections.reconciliation.rate_audit import rate_for
from projections.reconciliation.rate_items import siblings

# A figure is far from another at this many times it.
_FAR = 3


def _request(slot: Slot, parts: Sequence[Part], placer: Placer) -> dict[str, Any]:
    plan, lines = placer.plan(slot.plan), defaultdict[str, Sum](Sum)
    tariff = plan.subscribed.tariff
    terms = tariff.services[slot.service]
    if terms.termination_element not in tariff.rate_elements and not parts[0].bill.is_summary:
        raise ValueError(f"tariff {tariff.name} gives {slot.service} no `element` to count; import a summary instead")
    for part in parts:
        for charge in part.charges:
            lines[charge.key].take(part.bill.sums[charge])
    keys = sorted(lines, key=lambda key: (tariff.rate_elements.index(key.partition("/")[0]), key))
    billed = {key: spelled(lines[key].amount) for key in keys}
    unpriced = {key: quantity for key, summed in lines.items() if (quantity := summed.unpriced) is not None}
    if unpriced:
        state = plan.replay(plan.current().calendar.opens(slot.month))
    for key, quantity in unpriced.items():
        rate = rate_for(state, slot.service, slot.month, key)
        if rate is None:
            template, remedy = "{line:shown} has no one effective rate to price it", "; record that with {command}"
            raise ValueError(Message("no-rate-to-price", template, remedy, line=key, command=Command("import rates")))
        billed[key] = cents((lines[key].amount + quantity * rate) * Fraction(1, UNIT))
    ds0s = sum(summed.ds0s for summed in lines.values())
    if ds0s < 0 or ds0s % UNIT:
        counted = spelled(ds0s // terms.units_per_termination)
        raise ValueError(f"its terminations sum to {counted}, which is not a count; correct the quantities")
    return slot.request(billed, replace=placer.options.replace) | {
        "ds0s": ds0s // UNIT,
        "quantities": {key: spelled(lines[key].quantity) for key in keys if not lines[key].uncounted},
        "priced": bool(unpriced),
    }


def _far_prices(slot: Slot, parts: Sequence[Part], plan: Plan) -> Iterator[str]:
    """Warn of a unit price that is far from every rate of the plan."""
    cards = [card for day in plan.current().rates.days if (card := plan.current().rates.at(day).get(slot.service))]
    for bill, charge in ((part.bill, charge) for part in parts for charge in part.charges):
        summed, rates = bill.sums[charge], [card[key] for card in cards for key in siblings(charge.key, card)]
        known = [
            Fraction(figure)
            for rate in rates
            for figure in (rate.monthly, rate.base, *dict(rate.tpp).values())
            if figure
        ]
        if known and summed.quantity > 0 and summed.amount > 0 and summed.unpriced is None and not summed.uncounted:
            price = Fraction(summed.amount, summed.quantity)
            if price * 2 <= min(known) or price >= max(known) * 2:
                yield (
                    f"{bill.table.sheet.at(charge.kind.line)}: {shown(charge.name)} comes to {dollars(cents(price))} a "
                    f"unit, far from every rate of the plan for {slot.service} {charge.element}; check its quantity"
                )


def _far_months(requests: Mapping[Slot, dict[str, Any]], placer: Placer) -> Iterator[str]:
    """Warn of a month whose count is far below the one before. Recording a month warns of a leap."""
    for slot, request in requests.items():
        before = requests.get(slot._replace(month=slot.month - 1), {}).get("ds0s")
        if before is None and (
            known := placer.plan(slot.plan).accounts(slot.service, slot.month - 1).get(slot.account or None)
        ):
            before = known[1].ds0s
        if before and request["ds0s"] * _FAR <= before:
            tariff = placer.plan(slot.plan).subscribed.tariff
            size = f"{request['ds0s']:,} {tariff.unit(tariff.services[slot.service].pool)}"
            yield f"{slot} has {size}, against {before:,} the month before; is a row missing?"


def month_requests(
    slots: Mapping[Slot, Sequence[Part]], files: Mapping[str, Evidence], job: Job
) -> dict[Slot, dict[str, Any]]:
    placer, notes, doubts = job.placer, job.warnings, job.doubts
    requests, far = {}, dict[str, str]()
    for slot, parts in slots.items():
        days = {str(part.bill.day(part.charges[0].kind, part.charges[0].measure)) for part in parts}
        if len(days) > 1 and slot.account:
            notes.append(f"{slot} adds up bills of {' and '.join(sorted(days))}; check that both belong")
        tables = [part.bill.table for part in parts]
        evidence = evidence_for(files, [(table.sheet, table.answers) for table in tables])
        try:
            requests[slot] = _request(slot, parts, placer) | {"evidence": evidence}
        except ValueError as error:
            doubts.fault(f"{' and '.join(dict.fromkeys(table.sheet.place for table in tables))}, {slot}", reason(error))
        for said in _far_prices(slot, parts, placer.plan(slot.plan)):
            far.setdefault(said.rpartition(": ")[2], said)
    notes += [*far.values(), *_far_months(requests, placer)]
    return requests
