"""Prints the public surface, a name to a line. After adding to it: python -m tests.release.surface > surface.txt"""

import inspect

import click

import ledger
import projections
from commands.web.app import create_app
from ledger.plan.events import TOPICS
from ledger.plan.requests import REQUESTS
from projections.views import schema
from tests.support.surface import commands


def _callable(name, function):
    yield name
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        yield (
            f"{name} {one.name}"
            + f" at {place}" * (one.kind is not one.KEYWORD_ONLY)
            + " optional" * (one.default is not one.empty)
        )


def _python():
    for package in (ledger, projections):
        for name in package.__all__:
            value = getattr(package, name)
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            yield from [f"{package.__name__}.{name}"] if is_error else _callable(f"{package.__name__}.{name}", value)
    for name, method in inspect.getmembers(ledger.Ledger):
        yield from () if name.startswith("_") else _callable(f"ledger.Ledger.{name}", method)


def _command_line():
    for path, command in commands():
        yield (words := " ".join(("cdp", *path)))
        for one in command.params:
            names = [*one.opts, *one.secondary_opts] if isinstance(one, click.Option) else [one.name.upper()]
            yield from (f"{words} {name}{' optional' * (not one.required)}" for name in names)


def _http():
    document = create_app(ledger.Ledger("unused.db")).openapi()
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{method.upper()} {path}")
            yield from (
                f"{route} {one['name']}{' optional' * (not one['required'])}" for one in operation.get("parameters", ())
            )
    for name, shape in document["components"]["schemas"].items():
        yield from (f"schema {name}.{field}" for field in shape.get("properties", ()))


def surface():
    yield from (*_python(), *_command_line(), *_http())
    yield from (f"request {do}" for do in REQUESTS)
    yield from (f"event {topic} {field}" for topic, model in TOPICS.items() for field in model.model_fields)
    yield from (
        f"view {table.name}.{column.name}" for table in schema.metadata.sorted_tables for column in table.columns
    )


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
