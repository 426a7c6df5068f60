"""Placing a cost export's groups of rows under plans, accounts and elements, and rounding them into months."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from commands.intake.answers import Answers
from commands.intake.bill_dates import by_calendar_month
from commands.intake.doubts import Unclear
from commands.intake.importer import Evidence, Job, Request, SummaryLine
from commands.intake.placing import BadRow, Slot, no_plan_named
from commands.intake.profile import COUNT, LEAVE_OUT
from commands.intake.spend.elements import GROUPS, MARKETPLACE, PURCHASE, USAGE, Destination, Elements
from commands.intake.spend.export_files import Export
from commands.intake.spend.export_periods import Period
from commands.intake.values import vocabulary as words
from ledger.core import clock
from ledger.core.errors import Invalid
from ledger.core.messages import Give, Message, one_of, shown
from ledger.core.money import cents, dollars, rounded
from ledger.rules.calendar import DAY, calendar_month

UNKNOWN = "unclassified"
_DOLLARS = ("USD", "$", "US$")


@dataclass(eq=False)
class Charge:
    """The rows of one table that are alike in all that places them.

    `roles` and `cells` have their values by role and by header. They run from `first_day` to `last_day`.
    """

    export: Export
    answers: Answers
    roles: dict[str, str]
    cells: dict[int, str]
    kind: str
    period: Period
    rows: int
    cost: Fraction
    prepaid_cost: Fraction | None
    first_day: date | None
    last_day: date | None

    @property
    def is_marketplace(self) -> bool:
        return self.kind in (USAGE, PURCHASE) and any(rule.fits(self.roles) for rule in self.export.layout.marketplace)

    @property
    def is_foreign(self) -> bool:
        """Whether its currency is not US dollars, or is blank where the layout requires one."""
        currency = self.roles.get("currency", "")
        return currency.upper() not in _DOLLARS if currency else "currency" in self.export.layout.required

    def name(self, kind: str) -> str:
        """Return the summary's name for these rows when they are placed as a kind."""
        category = self.roles.get("category", "")
        return kind.capitalize() if category.lower() in ("", kind) else f"{category} ({kind})"


class Months:
    """The months of one import's cost exports. A month's parts are added before it is rounded."""

    def __init__(self, job: Job) -> None:
        self.job, self.placer, self.options = job, job.placer, job.options
        self.lines: list[SummaryLine] = []
        self.counted: list[tuple[str, Charge]] = []
        self._charges = defaultdict[Slot, list[Charge]](list)
        self._spent = defaultdict[Slot, dict[str, Fraction]](dict)
        self._ordinary_element: dict[Slot, str] = {}

    def set_aside(self, charge: Charge, group: str) -> None:
        self.lines.append(SummaryLine(charge.name(charge.kind), group, None, charge.rows, charge.cost))

    def place(self, charge: Charge) -> list[Unclear]:
        """Count a charge or set it aside, or else return all the questions about it. A fault raises `BadRow`."""
        export, answers = charge.export, charge.answers
        account = charge.roles.get("account") or self.options.account or ""
        told = {
            index: answers.told("rows", f"{export.header[index]} = {cell}", in_doubt=False)
            for index, cell in charge.cells.items()
        }
        # The currency may be in a title, where it is no cell.
        currency = f"{export.label('currency')} = {charge.roles.get('currency', '')}"
        told_currency = answers.told("rows", currency, in_doubt=charge.is_foreign)
        plan = answers.told("accounts", self.placer.listed_as(account), in_doubt=False) or self.options.plan
        if LEAVE_OUT in (plan, told_currency, *told.values()):
            self.set_aside(charge, words.LEFT_OUT)
            return []
        if not account and "account" in export.layout.required:
            template, remedy = "{header} is blank", "; fill it in, or {give}"
            raise BadRow(
                Message("blank-billing-account", template, remedy, header=export.label("account"), give=Give("account"))
            )
        if not plan:
            return [no_plan_named(account), *self._currency_doubts(charge)]
        elements = Elements(plan, self.placer.plan(plan), answers)
        if not elements.services:
            raise Invalid(
                f"{export.place} is a {export.layout.name} cost export, which counts only toward a pool of dollars, "
                f"and plan {plan} has none; give a plan that commits dollars"
            )
        is_prepayment = elements.is_prepaid and charge.kind == PURCHASE
        kind = MARKETPLACE if charge.is_marketplace and elements.has_marketplace and not is_prepayment else charge.kind
        told_service, _, told_element = self._told_kind(charge, kind, elements).partition(" ")
        doubts, service, destination = [], told_service, Destination(told_element)
        try:
            service = service or elements.service(self.options.service)
        except Unclear as unclear:
            doubts.append(unclear)
        try:
            # To count an account or a region is not to count its taxes.
            telling = {export.column(role) for rule in export.layout.kinds for role in rule.when}
            is_forced = any(answer == COUNT and index in telling for index, answer in told.items())
            destination = destination if told_service else self._destination(charge, kind, elements, is_forced)
        except Unclear as unclear:
            doubts.append(unclear)
        if doubts := doubts + ([] if destination.group else self._currency_doubts(charge)):
            return doubts
        slot = Slot(plan, charge.period.month, service, account and self.placer.account(plan, account))
        self._add(charge, slot, charge.name(kind), destination, elements)
        return []

    def _told_kind(self, charge: Charge, kind: str, elements: Elements) -> str:
        """Return the service and element that the profile's [kinds] gives a charge, if it gives any."""
        answer = charge.answers.told("kinds", charge.name(kind), in_doubt=False)
        if not answer or answer == LEAVE_OUT:
            return ""
        service, _, element = answer.partition(" ")
        if service not in elements.services:
            raise BadRow(
                f"[kinds] has {shown(answer)}; give one of {one_of(elements.services)}, a space and an element"
            )
        return f"{service} {elements.checked(element)}"

    def _destination(self, charge: Charge, kind: str, elements: Elements, is_forced: bool) -> Destination:
        """Return where a charge goes. `is_forced` is whether the profile's [rows] counts its type."""
        if charge.answers.profile.get("kinds", charge.name(kind)) == LEAVE_OUT:
            return Destination(group=words.LEFT_OUT)
        category = charge.roles.get("category", "")
        if category.lower() not in (USAGE, *GROUPS) and (told := elements.told(category, in_doubt=False)):
            return told
        if kind == UNKNOWN:
            return self._unknown_destination(charge, elements, is_forced)
        try:
            destination = elements.standard(kind)
        except Unclear:
            if charge.cost and not is_forced:
                raise
            destination = Destination(group=GROUPS[kind])
        if destination.group and is_forced:
            return Destination(elements.named(kind) or elements.standard(USAGE).element or elements.counted[0])
        return destination

    def _unknown_destination(self, charge: Charge, elements: Elements, is_forced: bool) -> Destination:
        category, layout = charge.roles["category"] or UNKNOWN, charge.export.layout
        if is_forced:
            return elements.standard(USAGE)
        if told := elements.told(category):
            return told
        if not (charge.cost or charge.prepaid_cost):
            return Destination(group="rows with no cost")
        stated = f"{charge.export.label('category')} is {shown(charge.roles['category'])}"
        reasons = layout.cautions_for(charge.roles) or [f"{stated}, which is not a known type in {layout.name}"]
        raise Unclear("; ".join(reasons), "elements", category, elements.choices)

    def _currency_doubts(self, charge: Charge) -> list[Unclear]:
        currency, header = charge.roles.get("currency", ""), charge.export.label("currency")
        name = f"{header} = {currency}"
        if not charge.is_foreign or not (charge.cost or charge.prepaid_cost):
            return []
        question = f"{header} is {shown(currency)}, and the plan commits US dollars; export costs in USD"
        answer = charge.answers.profile.get("rows", name)
        return [] if answer == COUNT else [Unclear(question, "rows", name, (LEAVE_OUT, COUNT))]

    def _add(self, charge: Charge, slot: Slot, name: str, destination: Destination, elements: Elements) -> None:
        self._charges[slot].append(charge)
        self._ordinary_element[slot] = elements.standard(USAGE).element or elements.counted[0]
        if destination.group:
            self.lines.append(SummaryLine(name, destination.group, None, charge.rows, charge.cost))
            return
        cost, element = charge.cost, destination.element
        if elements.is_prepaid and charge.kind == USAGE and "prepaid_cost" in charge.export.layout.columns:
            if charge.prepaid_cost is None:
                header = charge.export.label("prepaid_cost")
                raise BadRow(f"plan {slot.plan} is prepaid, so its usage needs a number under {header}; export again")
            cost = charge.prepaid_cost
            if cost != charge.cost:
                self.lines.append(SummaryLine("", "paid from a prepayment", None, 0, charge.cost - cost))
        self._spent[slot][element] = self._spent[slot].get(element, 0) + cost
        self.lines.append(SummaryLine(name, "", f"{slot.service} {element}", charge.rows, cost))
        self.counted.append((slot.plan, charge))

    def rounding(self) -> Iterator[SummaryLine]:
        """Yield the lines that make what counts equal what is recorded, and give the rest of a cent its own."""
        names = {line.counted_as: line.kind for line in reversed(self.lines)}
        for slot, costs in self._spent.items():
            for element, cost in costs.items():
                if rest := cost - rounded(cost):
                    counted_as = f"{slot.service} {element}"
                    yield SummaryLine(names[counted_as], "", counted_as, 0, -rest)
                    yield SummaryLine("", "rounding to the cent", None, 0, rest)

    def _is_partial(self, slot: Slot) -> bool:
        """Whether a month is not over. `--partial` speaks only of the latest."""
        is_latest = slot.month == max(other.month for other in self._charges if other.plan == slot.plan)
        return (self.options.partial and is_latest) or any(
            charge.period.last_day >= clock.today() for charge in self._charges[slot]
        )

    def requests(self, evidence: Mapping[Export, Evidence]) -> Iterator[Request]:
        for slot, charges in sorted(self._charges.items()):
            costs = self._spent.get(slot) or {self._ordinary_element[slot]: Fraction(0)}
            sources = [evidence[charge.export] for charge in charges]
            applied = (answers for answers in dict.fromkeys(charge.answers for charge in charges) if answers.applies)
            sources += [Evidence(f"profile {answers.name}", answers.profile.sha256, 0) for answers in applied]
            billed = {element: cents(cost) for element, cost in sorted(costs.items())}
            request = slot.request(billed, replace=self.options.replace)
            request["evidence"] = [file._asdict() for file in dict.fromkeys(sources)]
            yield request | ({"partial": True} if self._is_partial(slot) else {})

    def warnings(self) -> Iterator[str]:
        providers = defaultdict[str, dict[str, str]](dict)
        for plan, charge in self.counted:
            if provider := charge.roles.get("provider") or charge.export.layout.provider:
                providers[plan].setdefault(words.squash(provider), shown(provider))
        for plan, names in providers.items():
            if len(names) > 1:
                template = "plan {plan} counts the costs of several providers: {providers}"
                remedy = "; if its contract is with one, leave the others out under [accounts] or [rows]"
                yield Message("several-providers", template, remedy, plan=plan, providers=", ".join(names.values()))
        yield from self._cautions()
        yield from self._early_stops()
        for plan in sorted({slot.plan for slot in self._charges}):
            yield from self._late_start(plan)
            if (bill_day := self.placer.plan(plan).subscribed.bill_day) > 1 and any(
                (charge.period.last_day + DAY).day == 1 for name, charge in self.counted if name == plan
            ):
                yield by_calendar_month(plan, bill_day)

    def _cautions(self) -> Iterator[str]:
        costs = defaultdict[tuple[str, str], Fraction](Fraction)
        for charge in (charge for charges in self._charges.values() for charge in charges if charge.cost):
            layout = charge.export.layout
            for text in layout.cautions_for(charge.roles):
                costs[layout.name, text] += charge.cost
        return (f"{name}, {dollars(cost)}: {text}" for (name, text), cost in costs.items())

    def _early_stops(self) -> Iterator[str]:
        """Warn of each month whose usage stops early in all its files. Fees and taxes are dated to the month's end."""
        last_days: dict[tuple[Export, int], date] = {}
        for charge in (charge for charges in self._charges.values() for charge in charges):
            if charge.kind == USAGE and charge.last_day:
                key = charge.export, charge.period.month
                last_days[key] = max(charge.last_day, last_days.get(key, date.min))
        for slot, charges in sorted(self._charges.items()):
            last = max(last_days.get((charge.export, slot.month), date.min) for charge in charges)
            if date.min < last < min(charge.period.last_day for charge in charges) and not self._is_partial(slot):
                template = "the charges for {bill} stop on {day}, before the month ends"
                remedy = "; if more are to come, {give}"
                yield Message("charges-stop-early", template, remedy, bill=str(slot), day=last, give=Give("partial"))

    def _late_start(self, plan: str) -> Iterator[str]:
        """Warn if the files' usage begins after their first month does, as in a download of the last 90 days."""
        usage = [charge for name, charge in self.counted if name == plan and charge.kind == USAGE]
        month = min((charge.period.month for charge in usage), default=0)
        own = [charge for charge in usage if charge.period.month == month]
        if not (days := [charge.first_day for charge in own if charge.first_day]):
            return
        first, last = min(days), own[0].period.last_day
        # A few scattered rows say nothing of when the files begin.
        is_daily = own[0].export.layout.wide or sum(charge.rows for charge in own) > (last - first).days
        if is_daily and (last + DAY).day == 1 and first > last.replace(day=self._first_day_counted(plan, last)):
            template = "the charges for plan {plan} begin on {day}, after their month does"
            remedy = "; if there were earlier ones, export the whole month"
            yield Message("charges-begin-late", template, remedy, plan=plan, day=first)

    def _first_day_counted(self, plan: str, day: date) -> int:
        """Return the first day of a calendar month on which a plan has begun."""
        began = self.placer.plan(plan).subscribed.on
        return began.day if calendar_month(began) == calendar_month(day) else 1
