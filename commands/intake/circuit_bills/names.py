"""The service and rate element of a kind of row, from every cell that names one."""

import re

from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.periods import undated
from commands.intake.doubts import Unclear
from commands.intake.placing import BadRow
from commands.intake.profile import LEAVE_OUT, element_choices
from commands.intake.values import vocabulary as words
from commands.intake.values.places import name_and_place
from ledger.core.messages import Flag, Give, Message, one_of, shown


def is_worded(usoc: str) -> bool:
    """Return whether a cell under USOC or Item holds an element's name, and not a code."""
    return len(usoc) > 5 and bool(words.element_mentioned(usoc))


def _offered(charge: Charge) -> list[str]:
    return list(charge.tariff.services)


def _elements(charge: Charge) -> list[str]:
    return element_choices(charge.tariff.rate_elements)


def _names_element(charge: Charge, text: str) -> bool:
    """Return whether a cell under Service or Category names an element."""
    return bool(words.element_named(text) or charge.placer.own_element(text))


def _likeliest(charge: Charge, fits: list[str]) -> list[str]:
    """Narrow some services to the plan's own: a bare "DS1" means the one kind of DS1 that it has."""
    return [
        service for service in fits if charge.plan and service in charge.placer.plan(charge.plan).current().services
    ] or fits


def _twofold(charge: Charge, question: str, services: list[str], elements: list[str]) -> None:
    choices = [f"{service} {element}" for service in services for element in elements]
    charge.doubts.append(Unclear(question, "kinds", charge.name, [*choices, LEAVE_OUT]))


def as_told(charge: Charge, told: str) -> tuple[str, str]:
    """Read the service and element of an answer under [kinds]."""
    service, _, element = told.partition(" ")
    if service not in _offered(charge) or element not in _elements(charge):
        example = f"{_offered(charge)[0]} {_elements(charge)[0]}"
        raise BadRow(
            f"under [kinds], {shown(told)} is not a service and an element; write one such as {shown(example)}"
        )
    return service, element


def _known(charge: Charge, name: str) -> str | None:
    if own := charge.placer.own_element(name):
        return own
    name = name_and_place(undated(name))[0]
    if re.search("(?i)discount|credit", name) and not words.element_named(name) and _is_negative(charge):
        name = re.sub("(?i)discount|credit", "", name)
    elif "%" in name:
        return None  # It may be a share of the charge.
    element = words.element_named(name)
    return "mileage/fixed" if element == "mileage" and words.is_fixed_mileage(name) else element


def _is_negative(charge: Charge) -> bool:
    index = charge.measure.amount
    cells = (
        () if index is None else (cell for stretch in charge.table.stretches(index, [charge.kind]) for cell in stretch)
    )
    return index is not None and all(re.search("(?i)[-(]|cr", cell) for cell in cells)


def _element(charge: Charge, names: list[str], service: str) -> str:
    usoc = next((cell for cell in charge.cells("usoc") if not is_worded(cell)), "")
    drafts = {name: _known(charge, name) for name in names}
    found = {
        element
        for name, draft in drafts.items()
        if (element := charge.told("elements", name, in_doubt=not draft) or draft)
    }
    # Beside a known element, a description may be a site or a note. It must not hint at something else.
    strange = [name for name in names if not drafts[name] and not charge.table.answers.profile.get("elements", name)]
    twofold = [
        name
        for name in strange
        if words.element_mentioned(name) or words.is_unsettling(name) or re.search("(?i)discount|adjust|terminat", name)
    ]
    is_told = any(charge.table.answers.profile.get("elements", name) for name in names)
    # The ledger's answer about a code does not reach a description that says something else.
    is_by_code = not is_told and (charge.table.answers.given.get("elements", usoc) or not (twofold or found))
    if is_by_code and (told := charge.told("elements", usoc, in_doubt=not found)):
        return "mileage/fixed" if told == "mileage" and "mileage/fixed" in found else told
    if found == {"mileage", "mileage/fixed"} or found == {"feature", "multiplexing"}:
        found -= {"mileage", "feature"}
    if len(found) > 1:
        _twofold(charge, f"{shown(charge.name)} names two rate elements", [service], sorted(found))
    elif twofold and not is_told:
        charge.ask(
            f"{shown(twofold[0])} is not clearly a monthly rate element", "elements", twofold[0], *_elements(charge)
        )
    elif not found:
        if by_rates := charge.plan and charge.placer.element_of(charge.plan, service, usoc):
            return by_rates
        if not (usoc or names) and len(_elements(charge)) == 1:
            return _elements(charge)[0]
        if not (usoc or names):
            raise BadRow(Message("blank-element", "the rate element is blank", "; fill it in"))
        said = f"{' '.join(map(shown, filter(None, (usoc, *names))))} is not a known rate element"
        # The answer is about these rows alone, and other rows may have the same code.
        charge.ask(said, "elements", names[0] if names else usoc, *_elements(charge))
    return min(found, default="")


def _service_texts(charge: Charge, offered: list[str]) -> list[str] | None:
    """Return what a row's cells, or else a heading, call the service. None if any of it is not known."""
    own = [
        cell for cell in charge.cells("service") if words.same_name(cell, offered) or not _names_element(charge, cell)
    ]
    heading = charge.kind.headings.get("service", "")
    if any(words.speed_named(cell) and words.is_service(cell) for cell in own):
        # Beside the service's name, a class of service is only its USOC.
        own = [cell for cell in own if not re.fullmatch("X[0-9A-Z]{4}", cell)]
    if len(own) > 1 and (told := charge.told("services", " ".join(own))):
        return [told]
    texts: list[str] = []
    for text in filter(None, [charge.measure.service, *own, heading]):
        is_known = words.is_service(text) or bool(words.services_named(text, offered))
        is_plain = is_known and len(_likeliest(charge, words.services_named(text, offered))) == 1
        told = charge.told("services", text, in_doubt=not is_plain or "shared" in text.lower())
        if not (told or is_known):
            charge.ask(f"service {shown(text)} is not clearly one of {one_of(offered)}", "services", text, *offered)
            return None
        if told and not words.services_named(told, offered):
            raise BadRow(f"under [services], {shown(told)} is not one of {one_of(offered)}")
        is_outranked = text == heading and text not in own and any(map(words.speed_named, texts))
        texts.append(words.access_named(told or text) or "" if is_outranked else told or text)
    return texts


def _speeds(charge: Charge, texts: list[str], names: list[str]) -> list[str]:
    """Return every speed that a row gives. A multiplexer belongs to its faster side."""
    known = [
        text for text in (*names, *charge.cells("type")) if words.element_mentioned(text) or words.is_service(text)
    ]
    for sides in (words.speeds_named(text) for text in known if words.element_mentioned(text) == "multiplexing"):
        if len(sides) > 1:
            return sides[:1]
    speeds = [speed for text in (*texts, *known) for speed in words.speeds_named(text)]
    if "ief" in speeds:
        return ["ief"]
    codes = [words.CODES.get(text[:2].upper(), "") for text in charge.cells("nc")] + charge.cells("circuit")
    return list(dict.fromkeys([*speeds, *(code for code in codes if code in words.CODES.values())]))


def access_by_hub(charge: Charge, hubs: dict[str, str]) -> str | None:
    """25.1.7(A)(5): shared use is wholly switched or special, as is the facility that was ordered to its hub."""
    hub = charge.table.text(charge.kind, "hub")
    return hubs.get(words.squash(hub)) or words.access_named(hub)


def _service(charge: Charge, names: list[str], hubs: dict[str, str]) -> list[str]:
    """Return the services that a charge could be for."""
    offered, option = _offered(charge), charge.placer.options.service or ""
    texts = _service_texts(charge, offered)
    if texts is None:
        return []
    own = list(charge.placer.plan(charge.plan).current().services) if charge.plan else offered
    exact = [service for text in texts or [option] if (service := words.same_name(text, offered))]
    # A tariff's own name for a service needs no speed.
    if exact and not (words.is_service(exact[0]) and words.speed_named(exact[0])):
        return list(dict.fromkeys(exact))
    speeds = _speeds(charge, texts, names)
    bare = [name_and_place(undated(name))[0] for name in names]
    said = [*texts, *charge.cells("jurisdiction", "type"), *filter(words.element_named, bare)]
    access = access_by_hub(charge, hubs) or next(filter(None, map(words.access_named, said)), "")
    if not speeds:
        if exact := [text for text in texts if text in offered]:
            return exact[:1]
        option = option or (offered[0] if len(offered) == 1 else "")
        option = option or (
            own[0] if len(own) == 1 and charge.measure.element and "service" not in charge.table.roles else ""
        )
        if not option:
            remedy = "; fill it in, or {give} (the plan has {own})"
            raise BadRow(Message("blank-service", "the service is blank", remedy, give=Give("service"), own=[*own]))
        option = charge.told("services", option) or option
        if not (fits := words.services_named(option, offered)):
            template = "{flag} {service:shown} is not clearly one of {names}"
            raise BadRow(Message("service-unclear", template, flag=Flag("service"), service=option, names=[*offered]))
        if not (speeds := words.speeds_named(option)[:1]):
            return fits
    is_shared = any("shared" in text.lower() for text in texts)
    access = access or ("" if is_shared else words.access_named(option) or "")
    fits = [service for speed in speeds for service in words.services_named(f"{access} {speed}", offered)]
    if len(speeds) > 1 or not fits:
        return [*(fits or offered), ""]
    if len(fits) > 1 and is_shared:
        section = charge.tariff.cite("true_up.shared_use")
        said_of = (
            f"{shown(texts[0])} counts as switched or special by its hub facility ({section}), which the row lacks"
        )
        charge.ask(said_of, "services", texts[0], *fits)
        return []
    fits = _likeliest(charge, fits)
    if len(fits) > 1 and len(texts) == 1 and charge.plan and words.speed_named(texts[0]):
        charge.ask(f"service {shown(texts[0])} is not clearly one of {one_of(fits)}", "services", texts[0], *fits)
        return []
    return fits


def service_and_element(charge: Charge, hubs: dict[str, str]) -> tuple[str, str]:
    names = charge.cells("element", "description") + list(filter(is_worded, charge.cells("usoc")))
    names += [cell for cell in charge.cells("type", "service") if _names_element(charge, cell)]
    if not any(map(words.element_mentioned, names)) and "element" in charge.kind.headings:
        names.append(charge.kind.headings["element"])
    fits = _service(charge, names, hubs)
    element = charge.measure.element or _element(charge, names, fits[0] if fits else "")
    if len(fits) > 1 and charge.plan:
        fits = list(filter(None, fits))
        said = f"{shown(charge.name)} is not clearly one of {one_of(fits)}"
        _twofold(charge, said, fits, [element or _elements(charge)[0]])
    return fits[0] if fits else "", element
