"""What a tariff file means, in plain sentences, with what follows from each thing that it leaves out."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from ledger.core.money import dollars
from ledger.tariff.model import Tariff, values_of
from ledger.tariff.terms import Cited, LeavingTerms, ServiceTerms, TrueUpTerms, value_or


def meaning(tariff: Tariff) -> list[str]:
    sentences = [f"Tariff {tariff.name}: {tariff.title.rstrip('.')}."]
    for describe in (_pools, _true_ups, _carrying, _growth, _leaving, _expiry, _requests, _paying):
        sentences += describe(tariff)
    if assumed := sum(cited.assumed for _, cited in values_of(tariff)):
        sentences.append(f"It marks {_count(assumed, 'value')} as assumed; a worksheet names those that it relies on.")
    return sentences


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _percent(share: Cited[Decimal]) -> str:
    return f"{share.value:f}%"


def _list(items: Iterable[object], word: str = "and") -> str:
    *most, last = list(map(str, items)) or ["nothing"]
    return f"{', '.join(most)} {word} {last}" if most else last


def _kinds(tariff: Tariff) -> set[bool]:
    """Return which kinds of pool the file states: True for dollars, and False for units."""
    return {pool.in_dollars for pool in tariff.pools.values()}


def _pools(tariff: Tariff) -> Iterator[str]:
    yield f"Bills are made up of {_list(tariff.rate_elements)}."
    for name, pool in tariff.pools.items():
        floor = pool.floor_percent
        if pool.in_dollars:
            least = f"Its floor is {_percent(floor)} of spend" if floor else "It has no floor"
            yield f"Pool {name} commits dollars for each true-up period, which the subscription must state. {least}."
        elif floor:
            share = f"{_percent(floor)} of the {tariff.unit(name)} in service"
            yield f"Pool {name} commits {share}, unless the subscription states another minimum."
    for name, service in tariff.services.items():
        years = f"{_list(service.years.value, 'or')} year{'s' * (service.years.value != (1,))}"
        unit = tariff.one_unit(service.pool) if service.units_per_termination == 1 else tariff.unit(service.pool)
        size = (
            ""
            if tariff.pools[service.pool].in_dollars
            else f" One termination counts as {service.units_per_termination:,} {unit}."
        )
        alone = " As an entrance facility, it has no discount to pay back on leaving." * service.entrance_facility
        yield f"Service {name} is in pool {service.pool}, for {years}.{size} {_price(service)}.{alone}"


def _price(service: ServiceTerms) -> str:
    if service.priced is None:
        return "It is not priced, so it has no rates and no discount"
    if service.by_tpp:
        return "It pays the term plan's rate for the years chosen"
    rate = f"its {service.priced.value} rate"
    if service.discounts is None:
        return f"It takes a percentage off {rate}, which the subscription or a filing must give"
    each = (f"{off:f}% for {_count(years, 'year')}" for years, off in service.discounts.value.items())
    return f"Its discount off {rate} is {_list(each)}"


def _elements(listed: Cited[tuple[str, ...]] | None) -> str:
    return _list(listed.value) if listed else "every element"


def _true_ups(tariff: Tariff) -> Iterator[str]:
    terms = tariff.true_up
    yield f"A true-up comes every {_count(terms.months.value, 'month').removeprefix('1 ')}."
    if first := terms.first:
        months = _count(first.months.value, "month")
        yield f"For a plan subscribed by {first.subscribed_by.value}, the first covers {months}."
    if True in _kinds(tariff):
        spend = f"Spend is what is billed for {_elements(terms.shortfall_elements)}."
        yield " ".join([spend, *_weights_and_caps(tariff), _gap(tariff)])
    if False in _kinds(tariff):
        owes, counted = f"owes {terms.percent_owed:f}% of", _elements(terms.shortfall_elements)
        yield f"A shortfall {owes} the gap below the minimum, for each month, at the average billed for {counted}."
    if terms.dispute_months:
        yield f"A true-up may be disputed for {_count(terms.dispute_months.value, 'month')}."
    else:
        yield "There is no deadline for disputing a true-up."


def _weights_and_caps(tariff: Tariff) -> Iterator[str]:
    weights, caps = value_or(tariff.true_up.weights, {}), value_or(tariff.true_up.caps, {})
    for element in dict.fromkeys(tariff.counted_elements("shortfall")):
        limits = [f"at {weights[element]:f}% of its dollars"] if element in weights else []
        limits += [f"up to {caps[element]:f}% of the period's own amount"] if element in caps else []
        if limits:
            yield f"Of that, {element} counts {', '.join(limits)}."


def _gap(tariff: Tariff) -> str:
    gap = "the commitment less the spend" + " and what is carried" * bool(tariff.carry)
    if tariff.true_up.is_prepaid:
        return f"The commitment is prepaid, so no shortfall is charged: {gap} is forfeited."
    return f"A shortfall owes {tariff.true_up.percent_owed:f}% of {gap}."


def _carrying(tariff: Tariff) -> Iterator[str]:
    if (terms := tariff.carry) is None:
        if True in _kinds(tariff):
            yield "What is unspent is not carried to the next period."
        return
    if any(limit and not limit.value for limit in (terms.percent, terms.periods)):
        yield "A limit of 0 lets nothing be carried to the next period."
        return
    most = f"up to {_percent(terms.percent)} of the amount of the period that it leaves" if terms.percent else "in full"
    times = "any number of times"
    if terms.periods:
        times = "only once" if terms.periods.value == 1 else f"at most {_count(terms.periods.value, 'time')}"
    yield (
        f"What is unspent is carried to the next period, {most}, and adds to that one's commitment. Spend uses the "
        f"oldest dollars first, and a dollar may be carried {times}."
    )
    if terms.renewal_percent:
        yield (
            "Dollars are carried out of a term's last period only into a renewal whose first amount is at least "
            f"{_percent(terms.renewal_percent)} of that period's."
        )
    else:
        yield "Nothing is carried out of a term's last period, even into a renewal."


def _overage(terms: TrueUpTerms) -> str:
    if premium := terms.overage_percent:
        maximum = f"{terms.headroom:f}% above the commitment" if terms.headroom else "the commitment itself"
        return f"The maximum is {maximum}. Spend beyond it owes a premium of {_percent(premium)}, on top of its bill."
    return (
        f"The maximum is {terms.headroom:f}% above the minimum. Beyond it, an overage pays back the discount on "
        f"{_elements(terms.overage_elements)}."
    )


def _growth(tariff: Tariff) -> Iterator[str]:
    terms = tariff.true_up
    if terms.headroom is None:
        yield "There is no maximum, so there is no overage and no raise."
    else:
        yield _overage(terms)
        if terms.raise_percent:
            yield f"The customer may instead commit to {_percent(terms.raise_percent)} of what is in service."
        else:
            yield "The customer cannot raise the minimum in place of paying an overage."
    if ratchet := tariff.ratchet:
        yield (
            f"After each {_count(ratchet.months.value, 'month').removeprefix('1 ')}, the minimum rises to "
            f"{_percent(ratchet.percent)} of the month just ended, if that is higher."
        )
    else:
        yield "There is no ratchet, so growth does not reset the minimum during a term."


def _remaining(tariff: Tariff, terms: LeavingTerms) -> str:
    carried = ", with the dollars carried into it," * bool(tariff.carry)
    unspent = f"what is unspent of this period's commitment{carried} and of each later one"
    bases = {
        True: "the amounts of the periods that have not begun" if tariff.true_up.is_prepaid else unspent,
        False: "the minimum, at the recent average rate, for each month left",
    }
    share = _percent(terms.option1_percent) if terms.option1_percent else ""
    return f"{share} of {' or, in a pool of dollars, of '.join(bases[kind] for kind in sorted(_kinds(tariff)))}"


def _allows_a_total(tariff: Tariff) -> bool:
    pools = [service.pool for service in tariff.services.values() if tariff.pools[service.pool].in_dollars]
    renewal_percent = tariff.carry and tariff.carry.renewal_percent
    clashes = tariff.ratchet or tariff.expiry.grace or tariff.true_up.overage_percent or renewal_percent
    return bool(pools) and not clashes


def _leaving(tariff: Tariff) -> Iterator[str]:
    if (terms := tariff.leaving) is None:
        yield "Leaving early owes no liability, and there is no minimum period."
        return
    option1, option2 = f"{_remaining(tariff, terms)} (Option 1)", "the discount received and not earned (Option 2)"
    owed = {"remaining": option1, "clawback": option2, "lesser": f"the lesser of {option1} and {option2}"}
    yield f"Leaving early owes {owed[terms.method_name]}."
    if terms.method_name != "clawback" and _allows_a_total(tariff):
        if tariff.true_up.is_prepaid:
            yield "A plan with a total for its term has prepaid all of it, and owes nothing for leaving."
        else:
            yield "A plan with a total for its term owes that share of what is left of the total, if that is more."
    if tariff.minimum_months:
        yield (
            f"What is disconnected in its first {_count(tariff.minimum_months, 'month')} owes the rest of that time, "
            f"at {_count(value_or(terms.days_a_month, 30), 'day')} to a month."
        )
    else:
        yield "There is no minimum period."


def _expiry(tariff: Tariff) -> Iterator[str]:
    terms = tariff.expiry
    due = f"{_count(terms.notice, 'day')} before" if terms.notice else "by the day that"
    grace = f"after {_count(terms.grace, 'month')} of grace" if terms.grace else "with no months of grace"
    yield f"Notice is due {due} a term expires. Without it, the term {'renews' if terms.renews else 'ends'}, {grace}."
    if share := terms.coterminous_percent:
        yield f"A term may end with another plan's, if {_percent(share)} or more of that one remains."
    else:
        yield "A term cannot be made to end with another plan's."


def _requests(tariff: Tariff) -> Iterator[str]:
    if upgrade := tariff.upgrade:
        yield (
            f"An upgrade moves commitment between pools, at {_percent(upgrade.percent)} of the size of each order. Its "
            f"orders are due within {_count(upgrade.due_days_apart.value, 'day')} of each other, and notice within "
            f"{_count(upgrade.notice_days.value, 'day')} of the true-up's results."
        )
    else:
        yield "Upgrades are refused."
    if rise := tariff.rate_exit:
        days = _count(rise.notice_days.value, "day")
        yield f"A rate rise of {_percent(rise.rise_percent)} or more gives {days} to leave with no liability."
    else:
        yield "A rate rise opens no exit."
    if credit := tariff.credit:
        most = min(max(table.value.values(), default=0) for table in (credit.by_tpp_months, credit.by_years))
        yield f"Time under an earlier term plan earns up to {_count(most, 'month')} of credit."
    else:
        yield "Credit for time under an earlier term plan is refused."
    if tariff.installation:
        yield f"Installing a termination costs {dollars(tariff.installation.value)}."
    else:
        yield "There is no installation charge, and a request for one is refused."


def _paying(tariff: Tariff) -> Iterator[str]:
    if late := tariff.late_payment:
        yield f"A late amount draws a factor of {late.daily_factor.value:f} a day, unless another is given."
    else:
        yield "There is no late factor on file, so late charges need one to be given."
    if not tariff.true_up.is_prepaid:
        draws = value_or(tariff.true_up.shortfall_draws_late_factor, True)
        yield f"A shortfall paid late {'draws' if draws else 'does not draw'} the late factor."
