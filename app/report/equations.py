"""Worked equations. One formula, in Python's syntax, is typeset in symbols and again in numbers."""

import ast
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from markupsafe import Markup

from app.report.markup import symbols

_RADICAL = Markup(
    '<span class="root"><svg viewBox="0 0 10 20" preserveAspectRatio="none" role="img" '
    'aria-label="square root of"><path d="M0 13l2.5-1.5L6 20 10 0"/></svg><span>{}</span></span>'
)
_BRACKETS = Markup('<span class="brackets">{}</span>')
_FRACTION = Markup('<span class="fraction"><span>{}</span><span>{}</span></span>')


@dataclass(frozen=True)
class Term:
    """A quantity as it stands in an equation: `value` is in `unit`."""

    symbol: str
    value: float
    unit: str = ""
    digits: int = 5

    @property
    def figure(self) -> str:
        """The number as printed, in a form that Python reads back."""
        return f"{self.value:z.{self.digits}g}"

    @property
    def number(self) -> Markup:
        digits, _, exponent = self.figure.replace("-", "−").partition("e")
        text = Markup("{}").format(digits if math.isfinite(self.value) else "—")
        if exponent:
            text += Markup("×10<sup>{}</sup>").format(
                exponent[0].strip("+") + exponent[1:].lstrip("0")
            )
        return text + (
            Markup('&nbsp;<span class="unit">{}</span>').format(self.unit) if self.unit else ""
        )


@dataclass(frozen=True)
class Step:
    """One equation, `result` = `formula`. The result comes from the reduction."""

    purpose: str
    result: Term
    formula: str
    terms: Mapping[str, Term]

    @property
    def in_symbols(self) -> Markup:
        return _Typesetter(lambda name, _: symbols(self.terms[name].symbol), "\u2009").set(
            self.formula
        )

    @property
    def in_numbers(self) -> Markup:
        def number(name: str, place: str) -> Markup:
            term = self.terms[name]
            compound = bool(term.unit) or "e" in term.figure
            wrap = (term.value < 0 and place != "alone") or (compound and place == "base")
            return Markup("({})").format(term.number) if wrap else term.number

        return _Typesetter(number, " × ").set(self.formula)


@dataclass
class Calculation:
    """Steps in order. Each may use what was given and what earlier steps found."""

    title: str
    terms: dict[str, Term] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    def given(self, **terms: Term) -> None:
        self.terms |= terms

    def find(self, purpose: str, formula: str, **found: Term) -> None:
        (result,) = found.values()
        self.steps.append(Step(purpose, result, formula, dict(self.terms)))
        self.terms |= found


@dataclass(frozen=True)
class _Typesetter:
    name: Callable[[str, str], Markup]  # from a term's name and its place: alone, operand or base
    times: str

    def set(self, formula: str) -> Markup:
        return self._node(ast.parse(formula, mode="eval").body)

    def _node(self, node: ast.expr, place: str = "alone") -> Markup:
        match node:
            case ast.Name(id="pi"):
                return Markup("π")
            case ast.Name(id=name):
                return self.name(name, place)
            case ast.Call(func=ast.Name(id="sqrt"), args=[inner]):
                return _RADICAL.format(self._node(inner))
            case ast.Call(func=ast.Name(id=function), args=[inner]):
                return function + _BRACKETS.format(self._node(inner))
            case ast.BinOp(left=left, op=operator, right=right):
                text = self._binary(left, operator, right)
                is_sum = isinstance(operator, ast.Add | ast.Sub)
                wrap = place == "base" or (is_sum and place == "operand")
                return _BRACKETS.format(text) if wrap else text
        return Markup("{}").format(ast.unparse(node))

    def _binary(self, left: ast.expr, operator: ast.operator, right: ast.expr) -> Markup:
        match operator:
            case ast.Div():
                return _FRACTION.format(self._node(left), self._node(right))
            case ast.Pow():
                return Markup("{}<sup>{}</sup>").format(self._node(left, "base"), self._flat(right))
            case ast.Mult():
                return self._node(left, "operand") + self.times + self._node(right, "operand")
        sign = " + " if isinstance(operator, ast.Add) else " − "
        return self._node(left) + sign + self._node(right, "operand")

    def _flat(self, node: ast.expr) -> Markup:
        """An exponent, which has no room for a built-up fraction."""
        if not isinstance(node, ast.BinOp):
            return self._node(node)
        if isinstance(node.op, ast.Div):
            return self._flat(node.left) + "/" + self._flat(node.right)
        return Markup("({})").format(self._node(node))
