"""What a request must satisfy, judged against the plan as it stands on the request's own date."""

from tests.reference.amounts import true_up
from tests.reference.months import DAY, day, number
from tests.reference.prices import changed, check_base
from tests.reference.terms import DS3S, KINDS, exact, need, size


def check_term(calendar, name, term, start, on):
    offered = KINDS[name].years
    need(term["years"] in offered, "25.1.4")
    if other := term.get("coterminous"):
        need(term["years"] == (other["years"] if other["years"] in offered else max(offered)), "25.1.11(A): years")
        halfway = calendar.opens(start + 6 * other["years"])
        need(day(other["ends"]) + DAY >= halfway, "25.1.11(A): half")
        need(day(other["ends"]) < calendar.opens(number(on) + 1 + 12 * other["years"]), "25.1.11(A): whole term")


def subscribe(plan, request):
    for name, term in request["services"].items():
        check_term(plan.calendar, name, term, plan.calendar.first, request["on"])
    change_rates(plan, request)


def add_service(plan, request):
    start = number(request["on"]) + 1
    need(plan.live() and request["service"] not in plan.live(), "no plan to add to, or already in it")
    check_term(plan.calendar, request["service"], request, start, request["on"])
    change_rates(plan, request)
    if request.get("with_ds3"):
        ds3 = plan.longest_ds3()
        need(request["service"] == "ief" and ds3 and ds3.years == request["years"] and ds3.stop > start, "25.1.8(A)(2)")


def change_rates(plan, request):
    check_base(changed(plan.rates, request.get("rates", [])))


def upgrade(plan, request):
    old, new = request["from"], request["to"]
    optical = new["service"] == "optical"
    held = plan.live().get(new["service"])
    need(old["service"] in plan.live() and (held or "years" in new), "not in the plan")
    years = new.get("years") or held.years
    need(optical or (years == held.years if held else years in KINDS[new["service"]].years), "the new order's years")
    need((old["pon"], new["pon"]) not in plan.pons, "25.1.3(B): the same PONs")
    to_ief = new["service"] == "ief" and old["service"] in DS3S
    need(optical or to_ief or KINDS[new["service"]].ds0s > KINDS[old["service"]].ds0s, "25.1.3(B)(1)")
    need(request.get("same_carrier", True), "25.1.3(B)(3)(a)")
    need(size(new["service"], new) >= size(old["service"], old), "25.1.3(B)(3)(b)")
    need(old["ordered"] == new["ordered"] and abs((day(old["due"]) - day(new["due"])).days) <= 90, "25.1.3(B)(3)(c)")
    longest = new.get("longest_available") if optical else years == max(KINDS[new["service"]].years)
    need(longest or years >= plan.services[old["service"]].years, "25.1.3(B)(3)(d)")


def upgrade_notice(plan, request):
    """Judged against the whole record, because the true-up comes after the upgrade."""
    month = plan.calendar.holding(day(request["on"]))
    period = month >= plan.calendar.first and plan.calendar.period(month)
    results = plan.provided.get(period) or plan.performed.get(period)
    need(not results or (day(request.get("notified", request["on"])) - results).days <= 30, "25.1.3(B)(3)(e)")


def latest_true_up(plan):
    need(plan.performed, "no true-up")
    return list(plan.performed)[-1]


def provide_results(plan, _request):
    need(latest_true_up(plan) not in plan.provided, "results provided twice")


def election(plan, request):
    """Judged only once, because a raise outlives its overage."""
    need("overage" in true_up(plan, request["pool"], latest_true_up(plan)), "25.1.7(D): no overage")


def raise_in_time(plan, request):
    amend(plan, request)
    need(latest_true_up(plan) == request["period"], "25.1.7(D): not between its true-up and the next")
    need(plan.service_months(request["pool"], request["period"]), "25.1.7(D): no true-up of this pool")


def raise_faults(plan, request, when_it_applies):
    """What is wrong with a raise's figure. A bill can show this too late, and the raise then stands."""
    least = plan.least_raise(request["pool"], request["period"])
    level = exact(request["ds0s"]) if "ds0s" in request else least
    if level < least:
        yield "25.1.7(D): too low"
    if level <= max(one.minimums[request["pool"]] for one in (plan, when_it_applies)):
        yield "25.1.7(D): not upward"


def amend(plan, request):
    need(plan.members(request["pool"]), "not in the plan")


def extend(plan, request):
    need(request["service"] in plan.live(), "not in the plan")
    service, on = plan.services[request["service"]], day(request["on"])
    if "match" not in request:
        need(on < plan.calendar.opens(service.stop) and request["years"] >= service.years, "25.1.8(D)(1)")
        check_term(plan.calendar, service.name, request, number(on) + 1, on)
        return
    other = plan.live().get(request["match"])
    need(other and other.stop > plan.takes_effect(service, on), "25.1.8(D)(2)")
    if request.get("longer_term_rate"):
        need(other.pool == service.pool and other.years in KINDS[service.name].years, "25.1.8(D)(3)(b)")
        need(other.years > service.years, "25.1.8(D)(3)(b): not longer")


def give_notice(plan, request):
    need(request["service"] in plan.live(), "not in the plan")
    service = plan.services[request["service"]]
    month = plan.takes_effect(service, day(request["on"]))
    if request["choice"] == "renew":
        check_term(plan.calendar, service.name, request, month, request["on"])


def check_tpp(plan):
    """While a notice of `tpp` waits, no other service may be set to remain."""
    for service in plan.live().values():
        if service.choice and service.choice.what == "tpp":
            for other in plan.live().values():
                # Services that expire together can give their notices one after the other.
                stays = other.ends != service.ends
                if other.choice:
                    stays = not other.choice.leaves or (stays and other.choice.month > service.choice.month)
                need(not stays, "25.1.8(C)(1)(c)")


def short_renewals(plan, on):
    """The services whose waiting renewal states less than the others in their pool would keep."""
    for service in plan.live().values():
        if service.choice and service.choice.minimum is not None:
            month, pool = service.choice.month, service.pool
            others = [plan.services[name] for name in plan.members(pool) if name != service.name]
            staying = [s for s in others if not (s.choice and s.choice.leaves and s.choice.month <= month)]
            names = [s.name for s in staying if not s.newcomer]
            least = plan.kept(pool, names, on)[0] if names else 0
            if service.choice.minimum < least + sum(s.brings for s in staying if s.newcomer and s.first < month):
                yield service.name


def cancel(plan, request):
    held = plan.cancellable(day(request["on"]))
    need(held and set(request.get("services", ())) <= set(held), "not in the plan")


def install(plan, request):
    need(request["service"] in plan.live() and request["circuit"] not in plan.circuits, "cannot be installed")


def disconnect(plan, request):
    need(request["circuit"] in plan.circuits, "not installed")


CHECKS = {
    check.__name__.replace("_", "-"): check
    for check in (
        subscribe,
        add_service,
        change_rates,
        upgrade,
        provide_results,
        amend,
        extend,
        give_notice,
        cancel,
        install,
        disconnect,
    )
}
