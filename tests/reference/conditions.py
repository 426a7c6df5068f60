"""What a request must satisfy, judged against the plan as it stands on the request's own date."""

from tests.reference.amounts import true_up
from tests.reference.months import DAY, day, number
from tests.reference.prices import changed, check_base
from tests.reference.terms import DS3S, KINDS, exact, need, size


def check_term(calendar, name, term, start):
    offered = KINDS[name].years
    need(term["years"] in offered, "25.1.4")
    if other := term.get("coterminous"):
        need(term["years"] == (other["years"] if other["years"] in offered else max(offered)), "25.1.11(A): years")
        halfway = calendar.opens(start + 6 * other["years"])
        need(day(other["ends"]) + DAY >= halfway, "25.1.11(A): half")


def subscribe(plan, request):
    for name, term in request["services"].items():
        check_term(plan.calendar, name, term, plan.calendar.first)
    change_rates(plan, request)


def add_service(plan, request):
    start = number(request["on"]) + 1
    need(plan.live() and request["service"] not in plan.live(), "no plan to add to, or already in it")
    check_term(plan.calendar, request["service"], request, start)
    change_rates(plan, request)
    if request.get("with_ds3"):
        ds3 = plan.longest_ds3()
        need(request["service"] == "ief" and ds3 and ds3.years == request["years"] and ds3.stop > start, "25.1.8(A)(2)")


def change_rates(plan, request):
    check_base(changed(plan.rates, request.get("rates", [])))


def upgrade(plan, request):
    old, new = request["from"], request["to"]
    optical = new["service"] == "optical"
    need(old["service"] in plan.live() and (optical or new["service"] in plan.live()), "not in the plan")
    to_ief = new["service"] == "ief" and old["service"] in DS3S
    need(optical or to_ief or KINDS[new["service"]].ds0s > KINDS[old["service"]].ds0s, "25.1.3(B)(1)")
    need(request.get("same_carrier", True), "25.1.3(B)(3)(a)")
    need(size(new["service"], new) >= size(old["service"], old), "25.1.3(B)(3)(b)")
    need(old["ordered"] == new["ordered"] and abs((day(old["due"]) - day(new["due"])).days) <= 90, "25.1.3(B)(3)(c)")
    years = new["years"] if optical else plan.services[new["service"]].years
    longest = new.get("longest_available") if optical else years == max(KINDS[new["service"]].years)
    need(longest or years >= plan.services[old["service"]].years, "25.1.3(B)(3)(d)")


def upgrade_notice(plan, request):
    """Judged against the whole record, because the true-up comes after the upgrade."""
    month = plan.calendar.holding(day(request["on"]))
    performed = month >= plan.calendar.first and plan.performed.get(plan.calendar.period(month))
    need(not performed or (day(request.get("notified", request["on"])) - performed).days <= 30, "25.1.3(B)(3)(e)")


def election(plan, request):
    """Judged only once, because a raise outlives its overage. Returns the period that it settles."""
    need(plan.performed, "25.1.7(D): no true-up")
    pool, period = request["pool"], list(plan.performed)[-1]
    need("overage" in true_up(plan, pool, period), "25.1.7(D): no overage")
    need("ds0s" not in request or exact(request["ds0s"]) >= plan.least_raise(pool, period), "25.1.7(D): too low")
    return period


def raise_commitment(plan, request):
    amend(plan, request)
    need(list(plan.performed)[-1:] == [request["period"]], "25.1.7(D): not between its true-up and the next")
    need(plan.service_months(request["pool"], request["period"]), "25.1.7(D): no true-up of this pool")


def amend(plan, request):
    need(plan.members(request["pool"]), "not in the plan")


def extend(plan, request):
    need(request["service"] in plan.live(), "not in the plan")
    service, on = plan.services[request["service"]], day(request["on"])
    if "match" not in request:
        need(on < plan.calendar.opens(service.stop) and request["years"] >= service.years, "25.1.8(D)(1)")
        check_term(plan.calendar, service.name, request, number(on) + 1)
        return
    other = plan.live().get(request["match"])
    need(other and other.stop > plan.takes_effect(service, on), "25.1.8(D)(2)")
    if request.get("longer_term_rate"):
        need(other.pool == service.pool and other.years in KINDS[service.name].years, "25.1.8(D)(3)(b)")


def give_notice(plan, request):
    need(request["service"] in plan.live(), "not in the plan")
    service = plan.services[request["service"]]
    month = plan.takes_effect(service, day(request["on"]))
    if request["choice"] == "renew":
        check_term(plan.calendar, service.name, request, month)
    if request["choice"] == "tpp":
        for other in plan.live().values():
            # Services that expire together can give their notices one after the other.
            stays = other.stop != service.stop
            if other.choice:
                stays = other.choice.what != "leave" or (stays and other.choice.month > month)
            need(other is service or not stays, "25.1.8(C)(1)(c)")


def cancel(plan, request):
    need(plan.live() and set(request.get("services", ())) <= set(plan.live()), "not in the plan")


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
        raise_commitment,
        amend,
        extend,
        give_notice,
        cancel,
        install,
        disconnect,
    )
}
