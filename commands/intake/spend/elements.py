"""Where a row of dollars goes under a plan: to a service and an element, to a group set aside, or to a doubt."""

from typing import NamedTuple

from commands.intake.answers import Answers
from commands.intake.doubts import Unclear
from commands.intake.placing import BadRow
from commands.intake.profile import LEAVE_OUT
from commands.intake.values import vocabulary as words
from ledger.core.errors import Invalid
from ledger.core.messages import Flag, one_of, shown
from ledger.plan.aggregate import Plan

USAGE, PURCHASE, MARKETPLACE = "usage", "purchase", "marketplace"
CREDIT, ADJUSTMENT, TAX, ONE_TIME = "credit", "adjustment", "tax", "one-time"
# The summary's group for each category that may be set aside.
GROUPS = {
    PURCHASE: "purchases",
    CREDIT: "credits",
    ADJUSTMENT: "adjustments",
    TAX: words.TAXES,
    ONE_TIME: words.ONE_TIME,
    words.SURCHARGES: words.SURCHARGES,
    "unbilled": "usage that was not billed",
}
# The one answer that covers every category without an answer of its own.
ALL_THE_REST = "all other categories"


class Destination(NamedTuple):
    """The element that a row is recorded under, or else the summary's `group` in which it is set aside."""

    element: str = ""
    group: str = ""


class UnknownCategory(Unclear):
    """A doubt that an answer for ALL_THE_REST would settle."""


def dollar_services(plan: Plan) -> list[str]:
    """List the plan's services whose pool commits dollars."""
    tariff = plan.subscribed.tariff
    services = plan.current().services or plan.subscribed.services
    return [name for name in services if tariff.pools[tariff.service(name).pool].in_dollars]


class Elements:
    """Places the rows of one table under one plan. It raises `Unclear` for a doubt, and `BadRow` for a fault."""

    def __init__(self, name: str, plan: Plan, answers: Answers) -> None:
        self.name, self.answers, self.tariff = name, answers, plan.subscribed.tariff
        self.services = dollar_services(plan)
        self.counted = self.tariff.counted_elements("shortfall") or self.tariff.rate_elements
        self.is_prepaid = self.tariff.true_up.is_prepaid
        self.has_marketplace = bool(self.named(MARKETPLACE))

    def named(self, text: str) -> str | None:
        """Return the tariff's element of this name, if it has one."""
        return words.same_name(text, self.tariff.rate_elements)

    def service(self, option: str | None) -> str:
        """Return the service for rows that name none. `option` is `--service`."""
        services = words.services_named(option, self.services) if option else self.services
        if not services:
            template = "{flag} {service:shown} is not a service of plan {plan} that commits dollars"
            raise Invalid.of("service-not-in-dollars", template, flag=Flag("service"), service=option, plan=self.name)
        if len(services) == 1:
            return services[0]
        if (told := self._told_of_usage()[0]) in services:
            return told
        choices = [f"{service} {self.named(USAGE) or self.counted[0]}" for service in services]
        raise Unclear(f"the spend could be for any of {one_of(services)}", "kinds", f"Usage under {self.name}", choices)

    def standard(self, category: str) -> Destination:
        """Place one of this module's categories. Give MARKETPLACE only if `has_marketplace`."""
        element = self.named(category)
        is_unclear = category == PURCHASE and not (element or self.is_prepaid)
        if told := self.told(category, in_doubt=is_unclear):
            return told
        if is_unclear:
            question = f"tariff {self.tariff.name} does not say whether purchases, such as reservations, count as spend"
            raise Unclear(question, "elements", PURCHASE, self.choices)
        if category in (USAGE, MARKETPLACE):
            told_element = self.named(self._told_of_usage()[1]) if category == USAGE else None
            return Destination(told_element or element or self.counted[0])
        is_kept = not self.is_prepaid if category == PURCHASE else element in self.counted
        return Destination(element) if element and is_kept else Destination(group=GROUPS[category])

    def own(self, category: str) -> Destination:
        """Place a user's own category. It is a doubt only where the choice of element changes what is owed."""
        element = self.named(category)
        is_unclear = not element and len(set(map(self.treatment, self.tariff.rate_elements))) > 1
        if told := self.told(category, in_doubt=is_unclear) or (None if element else self.told(ALL_THE_REST)):
            return told
        if is_unclear:
            question = (
                f"{shown(category)} is not an element of tariff {self.tariff.name}, whose elements count differently; "
                f"an answer for {shown(ALL_THE_REST)} covers each that has none"
            )
            raise UnknownCategory(question, "elements", category, self.choices)
        return Destination(element or self.counted[0])

    def told(self, name: str, *, in_doubt: bool = True) -> Destination | None:
        """Return where the profile's [elements] puts a name, if it does."""
        answer = self.answers.told("elements", name, in_doubt=in_doubt)
        if answer == LEAVE_OUT:
            return Destination(group=words.LEFT_OUT)
        return Destination(self.checked(answer)) if answer else None

    def checked(self, answer: str) -> str:
        """Return the element that a profile's answer names, or refuse it."""
        if element := self.named(answer):
            return element
        offered = one_of(self.tariff.rate_elements)
        raise BadRow(f"tariff {self.tariff.name} has no rate element {shown(answer)}, only {offered}")

    @property
    def choices(self) -> list[str]:
        return [*self.tariff.rate_elements, LEAVE_OUT]

    def treatment(self, element: str) -> object:
        """Return a value that is equal for two elements only if a dollar counts the same under either."""
        terms = self.tariff.true_up
        weight = terms.weights.value.get(element, 100) if terms.weights else 100
        own_cap = element if terms.caps and element in terms.caps.value else None
        return element in self.counted, element in self.tariff.counted_elements("overage"), weight, own_cap

    def _told_of_usage(self) -> tuple[str, str]:
        service, _, element = (self.answers.told("kinds", f"Usage under {self.name}") or "").partition(" ")
        return service, element
