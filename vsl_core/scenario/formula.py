"""Formulas in one variable, read by a whitelist of arithmetic and functions."""

import ast
import math
import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array

ROUGH = ContextVar("rough", default=False)
"""Where it is set, a costly formula is worked out at only some points. That does for a first check and a sketch."""
_MAX_ROUGH_OPERATIONS = 3_000_000
"""A rough evaluation takes about this many operations at most, over all its points."""
_POINTS_PER_PIECE = 8192
_CONSTANTS = {"pi": np.pi, "e": np.e}
_ONE_ARGUMENT: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "ceil": np.ceil,
    "cos": np.cos,
    "exp": np.exp,
    "floor": np.floor,
    "log": np.log,
    "sign": np.sign,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "step": lambda value: np.heaviside(value, 1.0),
    "tan": np.tan,
    "tanh": np.tanh,
}
_MANY_ARGUMENTS: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z_]\w*|\*\*|[<>=]=|\S")


def evaluate(formula: str, variable: str, points: Array) -> Array:
    """Return the formula's value at each point. Raises ValueError with the cause if the formula is not allowed."""
    tree, operations = _parse(formula, variable)
    work = points.size * operations
    stride = max(math.ceil(work / _MAX_ROUGH_OPERATIONS), 1) if ROUGH.get() else 1
    taken = points[::stride]
    values = []
    with np.errstate(all="ignore"):
        # In pieces, since a formula may hold hundreds of arrays at once.
        for piece in np.array_split(taken, max(taken.size // _POINTS_PER_PIECE, 1)):
            values.append(np.broadcast_to(_evaluate_node(tree, {**_CONSTANTS, variable: piece}, depth=0), piece.shape))
    return np.repeat(np.concatenate(values).astype(np.float64), stride)[: points.size]


@lru_cache(maxsize=128)
def _parse(formula: str, variable: str) -> tuple[ast.expr, int]:
    """Return the formula's syntax tree, and the number of operations in it."""
    if len(formula) > limits.FORMULA_LENGTH:
        raise ValueError(f"a formula may have at most {limits.FORMULA_LENGTH} characters; use a table of points")
    # Replaced in the text, since Python's own ^ binds more loosely than a sum.
    text = " ".join(formula.split()).replace("^", "**").replace("−", "-").replace("×", "*").replace("π", "pi")
    if stray := re.search(r"[^A-Za-z0-9_ .,()+\-*/%<>=]", text):
        raise ValueError(f"{stray[0]!r} is not allowed in a formula; use numbers, {variable}, + - * / ^ and functions")
    text = _with_products(text)
    known = [variable, *_CONSTANTS, *_ONE_ARGUMENT, *_MANY_ARGUMENTS]
    for name in re.findall(r"[A-Za-z_]\w*", _NUMBER.sub(" ", text)):
        if name not in known:
            raise ValueError(f"unknown name {name!r} in the formula; it may use {', '.join(known)}")
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"cannot read the formula; check its brackets, as in 0.3*sin(2*pi*{variable})") from None
    return tree, sum(isinstance(node, ast.expr) for node in ast.walk(tree))


def _with_products(text: str) -> str:
    """Return the text with the * that people leave out, as in 0.1sin(2pi t)."""
    tokens: list[str] = []
    for token in _TOKEN.findall(text):
        before = tokens[-1] if tokens else "("
        ends_a_value = (before[-1].isalnum() or before[-1] in ".)") and before not in {*_ONE_ARGUMENT, *_MANY_ARGUMENTS}
        if ends_a_value and (token[0].isalpha() or token == "("):
            if tokens[-2:-1] == ["/"]:
                raise ValueError(f"it is unclear whether {token!r} is above or below the /; use brackets, or a *")
            tokens.append("*")
        tokens.append(token)
    return " ".join(tokens)


def _evaluate_node(node: ast.expr, names: dict[str, Any], depth: int) -> Any:
    """Return the value of a node of the syntax tree, where `names` gives the variable and the constants."""
    if depth > limits.FORMULA_DEPTH:
        raise ValueError(f"a formula may nest at most {limits.FORMULA_DEPTH} operations; use a table of points")

    def values(*nodes: ast.expr) -> list[Any]:
        return [_evaluate_node(child, names, depth + 1) for child in nodes]

    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(str(number))  # Through text, so that a huge integer becomes inf.
        case ast.Name(id=name) if name in names:
            return names[name]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](*values(operand))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](*values(left, right))
        case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
            terms = values(left, *others)
            return reduce(np.multiply, (_OPERATORS[type(op)](*terms[i : i + 2]) for i, op in enumerate(ops)), 1.0)
        case ast.Call(ast.Name(id=name), [argument], []) if name in _ONE_ARGUMENT:
            return _ONE_ARGUMENT[name](*values(argument))
        case ast.Call(ast.Name(id=name), [_, _, *_] as arguments, []) if name in _MANY_ARGUMENTS:
            return reduce(_MANY_ARGUMENTS[name], values(*arguments))
        case ast.Call(ast.Name(id=name)) if name in _ONE_ARGUMENT or name in _MANY_ARGUMENTS:
            raise ValueError(f"{name}() takes {'one value' if name in _ONE_ARGUMENT else 'two or more values'}")
        case ast.Tuple():
            raise ValueError("write decimals with a point, as in 0.3; a comma only separates the values of min and max")
    raise ValueError("the formula may hold only numbers, + - * / ^ %, comparisons, and functions with brackets")
