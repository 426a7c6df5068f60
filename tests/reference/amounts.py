"""The money: true-ups (25.1.7), termination liability (25.1.9) and minimum periods (25.1.10)."""

from fractions import Fraction

from tests.reference.months import DAY, day, months_after, months_and_days
from tests.reference.terms import DS3S, ELEMENTS, FLOORS, HEADROOM, KINDS, STEP_2, exact, half_up, need


def step_2(plan, kind):
    choices = {"tariff": STEP_2[plan.tariff, kind], "terminations-only": ("termination",), "all": ELEMENTS}
    return choices[plan.readings[f"{kind}-elements"]]


def true_up(plan, pool, period):
    """{kind: amount} for one pool and period; empty when nothing is owed."""
    keys = plan.service_months(pool, period)
    months = {month for _, month in keys}
    if not months or (len(months) < len(period) and plan.readings["short-period"] == "no-charge"):
        return {}
    bills = {key: plan.bill(*key) for key in keys}
    need(not any(pool in plan.months[month].provisional for month in months), "the minimum is provisional")
    # Totals stand in for means: N cancels out of Step 5.
    ds0s = sum(bill.ds0s for bill in bills.values())
    minimum = sum(plan.months[month].minimums[pool] for month in months)
    if ds0s < minimum:
        need(ds0s, "25.1.9(A)")
        billed = sum(bill.total(step_2(plan, "shortfall")) for bill in bills.values())
        return {"shortfall": half_up(billed / ds0s * (minimum - ds0s))}
    if ds0s <= HEADROOM * minimum:
        return {}
    billed = {key: amount for key, bill in bills.items() if (amount := bill.total(step_2(plan, "overage")))}
    paid = sum(billed.values()) / ds0s * (ds0s - HEADROOM * minimum)
    if not paid:
        return {"overage": Fraction(0)}
    with_ief = any(name == "ief" for name, _ in keys)
    if with_ief:
        billed = {key: amount for key, amount in billed.items() if key[0] in DS3S} or billed
    full = 0
    for (name, month), amount in billed.items():
        pricing = plan.months[month].services[name]
        full += amount / (pricing.against_monthly if with_ief else pricing.factor)(bills[name, month])
    return {"overage": half_up(paid * full / sum(billed.values()) - paid)}


def true_ups(plan):
    for period, on in plan.performed.items():
        for pool in FLOORS:
            for kind, amount in true_up(plan, pool, period).items():
                yield on, kind, amount
                if kind == "overage" and (pool, period) in plan.raised:
                    yield plan.raised[pool, period], kind, -amount


def months_left(plan, service, on):
    start = service.first + 12
    if plan.readings["months-left"] == "remaining":
        start = max(start, plan.calendar.holding(on))
    return max(0, service.stop - service.credit - start)


def option_1(plan, cancellation, service):
    need(service.pool not in cancellation.provisional, "the minimum is provisional")
    bills, missing = plan.window(cancellation.members[service.pool], cancellation.on)
    ds0s = sum(bill.ds0s for found in bills.values() for bill in found)
    need(ds0s and not missing, "the window has no bills")
    rate = sum(bill.total() for bill in bills[service.name]) / ds0s
    return rate / 2 * cancellation.minimums[service.pool] * months_left(plan, service, cancellation.on)


def option_2(plan, service, on):
    start = service.start if plan.readings["time-served"] == "period" else service.first
    served = plan.calendar.holding(on) - start
    earned = max((years for years in KINDS[service.name].years if 12 * years <= served), default=None)

    def dollars(amount):
        return half_up(amount, 0) if plan.readings["rounding"] == "as-printed" else amount

    total = 0
    for month in range(start, plan.calendar.holding(on - DAY) + 1):
        bill, pricing = plan.bill(service.name, month), plan.months[month].services[service.name]
        if bill.total():
            by_monthly = not earned and plan.readings["full-rate"] == "monthly"
            full = dollars(bill.total() / (pricing.against_monthly if by_monthly else pricing.factor)(bill))
            total += (dollars(full * pricing.factor(bill, earned)) if earned else full) - bill.total()
    return max(0, total)


def rest_of_year(circuit, start):
    anniversary = months_after(day(circuit["on"]), 12)
    if start >= anniversary:
        return 0
    months, days = months_and_days(start, anniversary)
    return half_up(exact(circuit["monthly"]) * (months + Fraction(days, 30)))


def minimum_period(plan, cancellation, service):
    on, last = cancellation.on, plan.calendar.holding(cancellation.on - DAY)
    unopened = service.first + 11 - last
    # The days up to the end of the service's own first year are billed or charged for already.
    owed, covered = 0, max(on, plan.calendar.opens(service.first + 12)) if unopened < 12 else on
    if 0 < unopened < 12:
        bill = plan.last_bill(service, on)
        need(bill, "no month is billed")
        owed = half_up(unopened * bill.total())
    return owed + sum(rest_of_year(c, covered) for c in cancellation.circuits if c["service"] == service.name)


def price(plan, cancellation):
    on, first, second, ief = cancellation.on, 0, 0, 0
    owing = [service for service in cancellation.services if service.live]
    for service in cancellation.everyone if owing and plan.readings["who-owes"] == "all" else owing:
        excused = any(0 <= (cancellation.notified - rise).days <= 30 for rise in service.exits)
        if service.status == "grace" or service.newcomer or excused or not months_left(plan, service, on):
            continue
        if service.name == "ief":
            ief = option_1(plan, cancellation, service)
        else:
            first += option_1(plan, cancellation, service)
            second += option_2(plan, service, on)
    disconnected = [] if cancellation.keep else cancellation.services
    return {
        "option1": half_up(first),
        "option2": half_up(second),
        "ief": half_up(ief),
        "liability": half_up(min(first, second) + ief),
        "minimum_period": sum(minimum_period(plan, cancellation, service) for service in disconnected),
    }


def entries(plan):
    """Every charge as (date, kind, amount), as now restated."""
    yield from true_ups(plan)
    for cancellation in plan.cancellations:
        owed = price(plan, cancellation)
        yield cancellation.on, "termination", owed["liability"]
        yield cancellation.on, "minimum-period", owed["minimum_period"]
    for circuit in plan.installed:
        yield day(circuit["on"]), "installation", Fraction(0 if circuit.get("existing") else circuit["terminations"])
    for circuit, on in plan.disconnected:
        yield on, "minimum-period", rest_of_year(circuit, on)
