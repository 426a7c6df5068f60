"""Tables of what a plan's charges rest on: how each minimum and discount factor came about, and the source files."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from fractions import Fraction
from itertools import groupby

from ledger.core.errors import Refusal
from ledger.core.money import dollars, grouped, percent, plain
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name, month_number, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.pricing.rates import effective, left_to_pay
from ledger.rules.service import Level, Pricing
from ledger.rules.state import State
from ledger.rules.term.raised_minimum import least_minimum, raise_percent
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.worksheet import Table
from projections.documents.tables import spans, tabulate
from projections.reconciliation.subject import ContestedCharge
from projections.words import day_words, month_words, period_words, pool_words

# A service, the years that price it if not its own, a month, and its factor.
Factor = tuple[str, int, int, Fraction]


def _share_of(state: State, pool: str, share: Fraction, amount: Fraction) -> str:
    """Spell an amount as the share of a size that it was worked out as."""
    return f"{grouped(share * 100)}% × {commitment_of(state.tariff, pool).format(amount / share)}"


def _how(plan: Plan, state: State, pool: str, day: date, old: Level, new: Level) -> str:
    """Say how a pool's minimum came to change on a day."""
    record, tariff, floor = plan.record_at(new.source), plan.terms_on(day), state.floor(pool)
    fact, before, moved = record and record.event, grouped(old.amount), new.amount - old.amount
    has_left = moved < 0 and any(service.left_on == day for service in state.enrollments_in(pool))
    match fact:
        case _ if old.scheduled and old.scheduled[1:] == new.scheduled and old.source == new.source and not has_left:
            return "The schedule's next amount"
        case events.Upgraded() if tariff.upgrade and new.amount:
            size = _share_of(state, pool, percent(tariff.upgrade.percent.value), abs(moved))
            return f"{before} {'−' if moved < 0 else '+'} {size}, for an upgrade ({tariff.cite('upgrade')})"
        case events.Upgraded():
            return f"An upgrade gave up all that was committed ({tariff.cite('upgrade')})"
        case events.Amended() | events.ScheduleAmended():
            return f"As agreed: {fact.reason}"
        case _ if has_left:
            share = f"{before} × {grouped(new.amount / old.amount)}, the share of the services that stay"
            return share if new.amount else "Its last service left the plan"
        case events.Subscribed() if pool not in fact.commitments and floor and not new.scheduled and not old.source:
            return f"{_share_of(state, pool, floor, new.amount)} in service when the plan was subscribed"
        case events.Subscribed() | events.NoticeGiven():
            return f"As the {'notice of renewal' if isinstance(fact, events.NoticeGiven) else 'subscription'} states"
        case events.ServiceAdded() if floor:
            return f"{before} + {_share_of(state, pool, floor, moved)} of the service added"
        case events.Extended() if floor:
            return f"{_share_of(state, pool, floor, new.amount)} in service when the term was extended"
        case events.CommitmentRaised(ds0s=None):
            period = state.calendar.period_of(month_number(fact.period[:7]))
            _, month = least_minimum(state, pool, period, state.performed.get(period, day))
            size = _share_of(state, pool, percent(raise_percent(state)), new.amount)
            return f"{size} billed for {month_words(month_name(month))}, in place of an overage"
        case events.CommitmentRaised():
            return "As elected, in place of an overage"
        case events.MonthRecorded() if tariff.ratchet:
            size = _share_of(state, pool, percent(tariff.ratchet.percent.value), new.amount)
            return f"{size}, by the ratchet on the bills of {month_words(fact.month)}"
    return "See the record"


def minimums(plan: Plan, state: State) -> list[Table]:
    """For each pool, a table of every change in its minimum."""
    tables = []
    for pool, levels in state.pools.items():
        commitment = commitment_of(state.tariff, pool)
        changes = zip(levels.days[1:], levels.values, levels.values[1:], strict=False)
        rows = [
            (
                day_words(max(day, plan.subscribed.on)),
                _how(plan, state, pool, day, old, new),
                new.source,
                plain(new.amount),
            )
            for day, old, new in changes
            if new.amount != old.amount
        ]
        heading = f"{'$' if commitment.column == 'dollars' else '#'}Minimum"
        title = f"The minimum of the {pool_words(pool)}, in {commitment.minimum_unit}"
        tables.append(tabulate(title, f"From|How it was derived|Record|{heading}", rows))
    return tables


def _factors_used(plan: Plan, state: State) -> Iterator[Factor]:
    for figures in state.true_ups.values():
        yield from ((weight.service, 0, weight.month, weight.factor) for weight in figures.weights)
    for cancel in (dated for dated in plan.facts if isinstance(dated.fact, events.Cancelled)):
        with suppress(Refusal):
            liability = ContestedCharge(plan, cancel=cancel).ours.figures
            for service, option in liability.option2.items() if isinstance(liability, Liability) else ():
                yield from ((service, 0, priced.month, priced.factor) for priced in option.months)
                if years := option.earned_years:
                    yield from ((service, years, priced.month, priced.earned_factor) for priced in option.months)


def _derive_factor(state: State, name: str, earned_years: int, month: int, factor: Fraction) -> tuple[str, str]:
    """Return how a factor follows from the discount or the rates of its month, and the records that gave those."""
    day = state.calendar.opens(month)
    service = next(own for own in state.enrollments if own.name == name and own.first <= month < own.gone)
    years, protected = earned_years or service.pricing.at(day).years, service.pricing.at(day).protected
    term = f"{years}-year {'term earned' if earned_years else 'term'}"
    if service.terms.priced is None:
        return "It has no discount", ""
    if not service.terms.by_tpp and years in protected and left_to_pay(protected[years]) == factor:
        return f"1 − {grouped(protected[years])}%, the discount for the {term}", ""
    card, element = state.rates.at(day).get(name, {}), service.terms.termination_element
    rates = {key: rate for key, rate in card.items() if key.partition("/")[0] == element}
    paid = {key: effective(service.terms, rate, Pricing(years, protected)) for key, rate in rates.items()}
    ratios = [
        f"{dollars(price)} ÷ {dollars(full)}" for key, price in paid.items() if price and (full := rates[key].monthly)
    ]
    weighted = ", weighted by what each was billed" * (len(set(ratios)) > 1)
    how = f"{'; '.join(dict.fromkeys(ratios))}{weighted}: the rate for the {term}, over the month-to-month rate"
    return how, spans(sorted({rate.source for rate in rates.values()}))


def discount_factors(plan: Plan, state: State) -> Table:
    """Every factor that an overage or a termination uses, with the months of one derivation on one row."""
    rows, used = [], sorted(set(_factors_used(plan, state)))
    derived = [
        (name, month, factor, _derive_factor(state, name, years, month, factor)) for name, years, month, factor in used
    ]
    # Subtracting the index makes each run of consecutive months one group.
    for _, run in groupby(enumerate(derived), lambda pair: (pair[1][0], pair[1][1] - pair[0], *pair[1][2:])):
        (name, first, factor, how), *later = (row for _, row in run)
        rows.append((name, period_words(period_name(range(first, first + len(later) + 1))), *how, plain(factor)))
    return tabulate("Discount factors", "Service|Months|How it was derived|Records|#Factor", rows)


def source_files(plan: Plan) -> Table:
    """The files that the recorded months came from, as whoever recorded them stated."""
    cited: dict[tuple[str, int, str], list[int]] = {}
    for record in plan.records:
        for file in record.event.evidence or () if isinstance(record.event, events.MonthRecorded) else ():
            cited.setdefault((file.name, file.rows, file.sha256), []).append(record.position)
    rows = [(name, rows or None, sha256, spans(positions)) for (name, rows, sha256), positions in cited.items()]
    return tabulate("Source files", "File|#Rows|SHA-256|Records", rows)
