"""Made-up tariffs in dollars and in circuits, and plans under them that run from 2023-01."""

from tests.support.facts import do, month_after, subscribe


def terms(**values):
    return {name: {"value": value, "section": f"clause {name}"} for name, value in values.items()}


def in_dollars(true_up=None, **groups):
    """Yearly, with no optional term unless it is given."""
    return {
        "name": "contract",
        "title": "A made-up contract",
        "elements": ["usage", "equipment"],
        "pools": {"main": {"unit": "dollars"}},
        "services": {name: {"pool": "main", **terms(years=[1, 2, 3])} for name in ("data", "voice")},
        "true_up": terms(**{"months": 12} | (true_up or {})),
    } | groups


def in_circuits(true_up=None, service=None, **groups):
    """Quarterly, with a floor of 90%."""
    return in_dollars({"months": 3} | (true_up or {})) | {
        "elements": ["port", "transport"],
        "pools": {"main": {"unit": "circuits", **terms(floor_percent=90)}},
        "services": {"data": {"pool": "main", "element": "port", **terms(years=[1, 2, 3], **service or {})}},
        **groups,
    }


DISCOUNTED = {"priced": "monthly", "discounts": {"1": 10, "2": 15, "3": 20}}
EVERY_GROUP = {
    "upgrade": terms(percent=90, due_days_apart=60, notice_days=20),
    "rate_exit": terms(rise_percent=5, notice_days=20),
    "credit": terms(by_tpp_months={"12": 3}, by_years={"2": 3}),
    "expiry": terms(notice_days=30, grace_months=1, coterminous_percent=50),
    "leaving": terms(option1_percent=50, minimum_months=6),
    "ratchet": terms(months=12, percent=90),
    "late_payment": terms(daily_factor="0.0005"),
    **terms(installation="2.00"),
}


def signed(tariff, services=("data",), years=3, **fields):
    """$120,000 a period, or 100 circuits."""
    if tariff["pools"]["main"]["unit"] == "dollars":
        size, fields = {}, {"commitments": {"main": 120000}} | fields
    else:
        size = {"units": 100}
    return subscribe({name: {"years": years, **size} for name in services}, "2022-12-15", tariff=tariff, **fields)


def months(first, count, billed, service="data", plan="acme", **fields):
    fields |= {"do": "record-month", "plan": plan, "service": service, "billed": billed}
    return [fields | {"month": month_after(first, number)} for number in range(count)]


def spending(count, usage, first="2023-01", **fields):
    return months(first, count, {"usage": usage}, **fields)


def circuits(count, units, first="2023-01", **fields):
    """At $40 a circuit."""
    return months(first, count, {"port": 40 * units}, units=units, **fields)


def order(service, units, on, **fields):
    return {"service": service, "units": units, "pon": "P1", "ordered": on, "due": on} | fields


def moving(on, old=None, new=None, **fields):
    orders = {"from": order("data", 8, on) | (old or {}), "to": order("fast", 8, on) | (new or {})}
    return do("upgrade", on, **orders, **fields)


def spend_terms(true_up=None, carry=None, **groups):
    """One service in dollars, whose `marketplace` counts and `support` does not. Leaving owes all, and it ends."""
    counted = {"shortfall_elements": ["usage", "marketplace"]}
    return (
        in_dollars(
            counted | (true_up or {}),
            elements=["usage", "marketplace", "support"],
            services={"data": {"pool": "main", **terms(years=[1, 2, 3, 10])}},
            leaving=terms(method="remaining", option1_percent=100),
            expiry=terms(default="end"),
        )
        | ({} if carry is None else {"carry": terms(**carry)})
        | groups
    )


def contract(tariff=None, schedule=(1200,), total=None, years=3, on="2023-01-01", **fields):
    """A term that starts on 2023-01-01."""
    fields |= {"schedule": {"main": list(schedule)}} if schedule else {}
    fields |= {} if total is None else {"totals": {"main": total}}
    fields = {"starts": "2023-01-01"} | fields
    return subscribe({"data": {"years": years}}, on, tariff=tariff or spend_terms(), **fields)
