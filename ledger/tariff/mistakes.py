"""Every mistake in a tariff's content. The model's own checks run on each part, so that no mistake hides another."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from pydantic import AliasChoices, TypeAdapter, ValidationError

from ledger.core.messages import Command, Message, one_of, shown
from ledger.core.values import Label, Model
from ledger.tariff.model import Tariff
from ledger.tariff.provisions import Provision
from ledger.tariff.terms import Cited, ServiceTerms, TrueUpTerms
from ledger.tariff.toml_statements import BROKEN, Key
from ledger.tariff.warnings import money_as_count

Mistakes = list[tuple[Key, Message]]


def mistakes_in(content: dict[str, Any]) -> Mistakes:
    mistakes: Mistakes = []
    tariff = _check_group(Tariff, content, (), mistakes)
    bad_references: dict[str, Key] = {}
    for key, part in _single_references(tariff):
        with suppress(AttributeError):
            for message in part.mistakes():
                bad_references.setdefault(message, key)
    for message, key in bad_references.items():
        problem = message.removeprefix(f"{'.'.join(key)}: ")
        mistakes.append((key, Message("tariff-bad-reference", "{problem}", problem=problem)))
    return [*mistakes, *_refused_combinations(tariff)]


def _bad_value(problem: str) -> Message:
    return Message("tariff-bad-value", "{problem}", problem=problem)


def keys_of(group: type[Model]) -> dict[str, str]:
    """Map each key that a group accepts to its field."""
    keys: dict[str, str] = {}
    for name, field in group.model_fields.items():
        alias = field.validation_alias
        keys |= dict.fromkeys(map(str, alias.choices) if isinstance(alias, AliasChoices) else [name], name)
    return keys


def _without_none(kind: Any) -> Any:
    optional = get_origin(kind) in (Union, UnionType)
    return next(member for member in get_args(kind) if member is not NoneType) if optional else kind


def _is_group(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Model)


def _nearest(name: str, known: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(name.strip().lower(), list(known), 1, 0.7)), None)


@cache
def _tables_by_key() -> dict[str, list[str]]:
    tables = {name: ["above the first [table]"] for name in Tariff.model_fields}
    for name, field in Tariff.model_fields.items():
        kind = _without_none(field.annotation)
        table, kind = (f"{name}.NAME", get_args(kind)[1]) if get_origin(kind) is dict else (name, kind)
        for key in keys_of(kind) if _is_group(kind) and not issubclass(kind, Cited) else ():
            tables.setdefault(key, []).append(f"under [{table}]")
    return tables


def _check_value(kind: Any, raw: object, key: Key, mistakes: Mistakes) -> Any:
    if raw is BROKEN:
        return BROKEN
    inner = _without_none(kind)
    if raw is not None and _is_group(inner):
        return _check_group(inner, raw, key, mistakes)
    if isinstance(raw, dict) and get_origin(inner) is dict and _is_group(get_args(inner)[1]):
        for name in raw:
            _check_value(get_args(inner)[0], name, (*key, name), mistakes)
        return {name: _check_value(get_args(inner)[1], item, (*key, name), mistakes) for name, item in raw.items()}
    if isinstance(raw, dict) and key == ("sections",):
        _check_sections(raw, mistakes)
        return BROKEN
    try:
        return _adapter(kind).validate_python(raw)
    except ValidationError as error:
        mistakes += [(key, _bad_value(_describe(item))) for item in error.errors()]
        return BROKEN


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _describe(error: Any) -> str:
    given = shown(error["input"])
    match error["type"]:
        case "value_error":
            return str(error["ctx"]["error"])
        case "string_pattern_mismatch":
            return f"{given} cannot be a name; use lower-case letters, digits and hyphens"
        case "tuple_type":
            return f"give a list in [square brackets], not {given}"
        case "dict_type":
            return f"give a table of keys and values, not {given}"
        case "string_type":
            return f'give text in "quotes", not {given}'
    return f"{error['msg'][0].lower()}{error['msg'][1:]}, not {given}"


def _check_sections(raw: dict[str, Any], mistakes: Mistakes) -> None:
    for name, section in raw.items():
        key = ("sections", name)
        if isinstance(section, dict):
            template, dotted = 'put a provision with a dot in quotes, as "{name}"', f"{name}.{next(iter(section), '')}"
            mistakes.append((key, Message("tariff-provision-unquoted", template, name=dotted)))
        elif name not in get_args(Provision):
            near = _nearest(name, get_args(Provision))
            advice = f"did you mean {near}?" if near else Command("tariff fcc1")
            remedy = "; {advice}" + ("" if near else " shows them")
            mistakes.append((key, Message("tariff-unknown-provision", "unknown provision", remedy, advice=advice)))
        else:
            _check_value(Label, section, key, mistakes)


def _match_keys(group: type[Model], raw: dict[str, Any], key: Key, mistakes: Mistakes) -> dict[str, str]:
    """Map each field to the key that gives it. A misspelled key stands for its nearest, which is then not missing."""
    keys = keys_of(group)
    spelled: dict[str, str] = {}
    for name in sorted(raw, key=lambda name: name not in keys):
        if name in keys:
            if spelled.setdefault(keys[name], name) != name:
                template = "means the same as {other}; keep one of them"
                mistakes.append(((*key, name), Message("tariff-key-synonym", template, other=spelled[keys[name]])))
            continue
        if near := _nearest(name, (spelling for spelling in keys if keys[spelling] not in spelled)):
            spelled[keys[near]], advice = name, f"did you mean {near}?"
        elif name in _tables_by_key():
            advice = f"it goes {' or '.join(_tables_by_key()[name])}"
        else:
            advice = f"the keys here are {one_of(keys)}"
        mistakes.append(((*key, name), Message("tariff-unknown-key", "unknown key; {advice}", advice=advice)))
    return spelled


def _check_group(group: type[Model], raw: object, key: Key, mistakes: Mistakes) -> Any:
    """Return the group without its faulty fields. A check that needs one meets an AttributeError, and is skipped."""
    cited = issubclass(group, Cited)
    if not isinstance(raw, dict) or (cited and raw and all(name.isdigit() for name in raw)):
        shape = 'a value with its source, as { value = ..., section = "..." }' if cited else "a [table] of keys"
        mistakes.append((key, _bad_value(f"write this as {shape}")))
        return BROKEN
    spelled, values = _match_keys(group, raw, key, mistakes), {}
    for name, field in group.model_fields.items():
        if name in spelled:
            values[name] = _check_value(field.rebuild_annotation(), raw[spelled[name]], (*key, spelled[name]), mistakes)
        elif field.is_required():
            mistakes.append(((*key, name), Message("tariff-key-missing", "missing", "; add it")))
    part = group.model_construct(**values)
    for name in (name for name, value in values.items() if value is BROKEN):
        del part.__dict__[name]
    for check in () if group is Tariff else group.__pydantic_decorators__.model_validators.values():
        try:
            check.func(part)
        except AttributeError:
            continue
        except ValueError as error:
            mistakes.append((key, _bad_value(str(error))))
    return part


def _only(part: Model, *names: str) -> dict[str, Any]:
    return {name: value for name, value in vars(part).items() if name in names}


def _single_references(tariff: Tariff) -> Iterator[tuple[Key, Tariff]]:
    """Yield tariffs that each hold one reference, so that a mistake in one is reported under its key."""
    # With no `spend_keys`, it makes none of the checks that `_refused_combinations` does.
    bare = tariff.model_copy(update={"services": {}, "true_up": TrueUpTerms.model_construct(), "spend_keys": []})
    yield ("elements",), bare
    for name, service in getattr(tariff, "services", {}).items():
        if service is not BROKEN:
            for key, fields in (("pool", ("pool",)), ("ds0s", ("pool", "ds0s"))):
                alone = ServiceTerms.model_construct(**_only(service, *fields))
                yield ("services", name, key), bare.model_copy(update={"services": {name: alone}})
            yield ("services", name, "element"), bare.model_copy(update={"services": {name: service}})
    for key in ("shortfall_elements", "overage_elements", "weights", "caps") if hasattr(tariff, "true_up") else ():
        terms = TrueUpTerms.model_construct(**_only(tariff.true_up, key))
        yield ("true_up", key), bare.model_copy(update={"true_up": terms})


def _refused_combinations(tariff: Tariff) -> Iterator[tuple[Key, Message]]:
    """Yield each clash under the key of dollars that has it, and each unit that was probably meant as dollars."""
    terms = getattr(tariff, "true_up", None)
    names = ("weights", "caps", "overage_percent", "prepaid")
    given: dict[Key, str] = {("true_up", name): f"true_up.{name}" for name in names if getattr(terms, name, None)}
    if carry := getattr(tariff, "carry", None):
        given["carry",] = "[carry]"
    pools = {name: pool for name, pool in getattr(tariff, "pools", {}).items() if hasattr(pool, "unit")}
    services = {name: service for name, service in getattr(tariff, "services", {}).items() if hasattr(service, "pool")}
    readable = {"pools": pools, "services": services, "ratchet": getattr(tariff, "ratchet", None)}
    for key, name in given.items():
        part = tariff.model_copy(update=readable | {"carry": carry if key == ("carry",) else None})
        with suppress(AttributeError):
            for problem in part.spend_mistakes(name):
                yield key, Message("tariff-keys-clash", "{problem}", problem=problem)
    for name, pool in pools.items():
        is_refused = given or getattr(pool, "floor_percent", BROKEN) is None
        if is_refused and (warning := money_as_count(name, pool)):
            yield ("pools", name, "unit"), warning
