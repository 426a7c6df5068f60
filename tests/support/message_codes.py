"""Finds the messages in the source, and generates docs/reference/codes.md from them."""

import ast
from pathlib import Path
from string import Formatter
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
HEAD = """# Message codes

Each refusal, warning and deadline has a code and named values. Decide by the code: it is stable, and the text is not.

| where | fields |
|---|---|
| a `Refusal` in Python | `code`, `values` |
| an HTTP problem | `code`, `values`, beside `detail` |
| an answer with `warnings` | `warning_details`: `code`, `values`, `remedy` and `text` for each warning, in order |
| a deadline | `code`, `values`, beside `what` |
| a mistake in a tariff file | `code`, `values`, beside `message` |

```sh
python - <<'END'
from ledger import Ledger, Refusal

with Ledger("example.db") as ledger:
    try:
        ledger.apply({"do": "true-up", "plan": "acme"})
    except Refusal as refusal:
        print(refusal.code, refusal.values)
END
```

```output
missing-field {'field': 'on'}
```

- Money and other exact numbers are decimal strings, and dates are `YYYY-MM-DD`.
- A value that is itself a message, such as each of the `problems` of `several-problems`, is an object like those in
  `warning_details`.
- An importer's message that is not in the table has only a general code, with no values: `refused`, `invalid`,
  `not-found`, `conflict`, `unavailable` or `warning`. So do the warnings of a repeated request that version 1.1 or
  earlier first recorded.
- The command line prints a refusal as text, even with `--json`.

## The codes

This table is generated from the source. A name in braces is a key of `values`.

| code | text |
|---|---|
"""


class Site(NamedTuple):
    code: str
    template: str
    remedy: str
    place: str


def sites():
    paths = [path for package in ("ledger", "projections", "commands") for path in (ROOT / package).rglob("*.py")]
    for path in sorted(paths):
        yield from sites_in(path.read_text("utf-8"), path.relative_to(ROOT).as_posix())


def sites_in(source, name):
    """Yield each message that is written with a literal code. A part that is worked out at run time reads `...`."""
    nodes = list(ast.walk(ast.parse(source)))
    assignments = sorted((node for node in nodes if isinstance(node, ast.Assign)), key=lambda node: -node.lineno)

    def text(node):
        match node:
            case ast.Constant(str()):
                return node.value
            case ast.BinOp(left, ast.Add(), right):
                return text(left) + text(right)
            case ast.Name():
                earlier = (pair for line in assignments if line.lineno < node.lineno for pair in _bindings(line))
                return text(next((value for target, value in earlier if target == node.id), None))
        return "..."

    for node in nodes:
        for code, template, *remedy in _written(node):
            if isinstance(code, ast.Constant):
                yield Site(code.value, text(template), "".join(map(text, remedy)), f"{name}:{code.lineno}")


def _written(node):
    """Yield the code, template and any remedy of a call, of `code, template = ...`, or of a table's rows."""
    match node:
        case ast.Call(function, [code, template, *rest], keywords):
            owner, _, called = ast.unparse(function).rpartition(".")
            # A refusal's `of` is called on its class. Other things have a method of that name.
            is_refusal = called == "of" and (owner == "cls" or owner.rpartition(".")[2][:1].isupper())
            if is_refusal or called in ("Message", "warn"):
                remedy = rest[1:] if called == "of" else rest
                yield code, template, *remedy, *(keyword.value for keyword in keywords if keyword.arg == "remedy")
        case ast.Assign([ast.Tuple([ast.Name("code"), *_])], value):
            yield from (choice.elts for choice in ast.walk(value) if isinstance(choice, ast.Tuple))
        case ast.Assign([ast.Name("_FAILURES")], ast.Dict(codes, rows)):
            yield from ((code, *row.elts) for code, row in zip(codes, rows, strict=True))


def _bindings(assignment):
    target, value = assignment.targets[0], assignment.value
    is_unpacked = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
    pairs = zip(target.elts, value.elts, strict=False) if is_unpacked else [(target, value)]
    return [(ast.unparse(name), bound) for name, bound in pairs]


def _cell(text):
    bare = "".join(literal + (f"{{{name}}}" if name else "") for literal, name, _, _ in Formatter().parse(text))
    return " ".join(bare.split()).replace("|", "\\|")


def page():
    texts = {site.code: _cell(site.template + site.remedy) for site in sites()}
    return HEAD + "".join(f"| `{code}` | {text} |\n" for code, text in sorted(texts.items()))


if __name__ == "__main__":
    print(page(), end="")
