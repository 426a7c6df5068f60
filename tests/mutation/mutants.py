"""Small wrong versions of a source file's functions. The wording of messages is left alone."""

import ast
from collections.abc import Iterator
from copy import copy

SWAPS = {
    ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In,
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.And: ast.Or, ast.Or: ast.And,
}  # fmt: skip
NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}


def _with(node, **fields):
    changed = copy(node)
    vars(changed).update(fields)
    return changed


def _replacements(node) -> Iterator[ast.AST]:
    match node:
        case ast.Compare(ops=ops):
            yield from (_with(node, ops=[*ops[:at], SWAPS[type(op)](), *ops[at + 1 :]]) for at, op in enumerate(ops))
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in SWAPS:
            yield _with(node, op=SWAPS[type(op)]())
        case ast.UnaryOp(op=ast.Not() | ast.USub()):
            yield node.operand
        case ast.Constant(value=int(value)):
            yield ast.Constant(not value if isinstance(value, bool) else value + 1)
        case ast.Call(func=ast.Name(id=name)) if name in NAMES:
            yield _with(node, func=ast.Name(NAMES[name], ast.Load()))
        case ast.Raise() | ast.Break() | ast.Continue() | ast.Expr(value=ast.Call()):
            yield ast.Pass()
        case ast.Assign(targets=[ast.Attribute() | ast.Subscript()]):
            yield ast.Pass()


def _nodes(node, inside=False):
    if inside:
        yield node
    if isinstance(node, ast.FunctionDef):
        for statement in node.body:
            yield from _nodes(statement, True)
    elif not isinstance(node, ast.JoinedStr | ast.Raise | ast.Assert):
        for child in ast.iter_child_nodes(node):
            yield from _nodes(child, inside)


def mutations(tree):
    return [(node, replacement) for node in _nodes(tree) for replacement in _replacements(node)]


def apply(tree, node, replacement):
    """Changes the tree for good, so call it in a process that is then thrown away."""

    class Swap(ast.NodeTransformer):
        def visit(self, one):
            return ast.copy_location(replacement, node) if one is node else self.generic_visit(one)

    return ast.fix_missing_locations(Swap().visit(tree))
