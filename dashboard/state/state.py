"""All that a visitor has set: one value for each field, never changed in place."""

from collections.abc import Iterator, Mapping
from typing import Any

from core.analysis.problem import Problem
from core.catalogue.entries import ENTRIES
from core.catalogue.parameters import ALPHA, Parameter
from core.catalogue.problems import catalogue_problem, typed_problem
from core.integrands.formula import Reading, read_formula

from .fields import FIELDS, TYPED

_DEFAULTS = {key: field.default for key, field in FIELDS.items()}


class State(Mapping[str, Any]):
    """Values are taken as valid. Text from a visitor comes in through `links.apply`."""

    def __init__(self, values: Mapping[str, Any] = _DEFAULTS) -> None:
        self._values = dict(values)

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(tuple(self._values.values()))

    def changed(self, **changes: Any) -> "State":
        return State(self._values | changes)

    def only(self, *keys: str) -> dict[str, Any]:
        return {key: self[key] for key in keys}

    def keeping(self, *keys: str) -> "State":
        """With every other key at its default, so that work which ignores them is found again."""
        return State().changed(**self.only(*keys))

    @property
    def typed(self) -> Reading | None:
        """The typed a(x), if that is the one in use."""
        return read_formula(self["formula"]) if self["integrand"] == TYPED else None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those of the integrand in use."""
        if typed := self.typed:
            return (ALPHA,) if typed.uses_alpha else ()
        return ENTRIES[self["integrand"]].parameters

    @property
    def integrand_keys(self) -> tuple[str, ...]:
        """The keys that, with ν, settle a(x)."""
        return "integrand", *["formula"] * bool(self.typed), *(p.key for p in self.parameters)

    @property
    def problem(self) -> Problem:
        if self["integrand"] == TYPED:
            return typed_problem(self["formula"], self["nu"], self["alpha"])
        return catalogue_problem(self["integrand"], self["nu"], self)
