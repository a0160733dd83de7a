"""All that a visitor has set: one value for each field, never changed in place."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from chiquad.core.analysis.problem import Problem
from chiquad.core.catalogue.entries import ENTRIES
from chiquad.core.catalogue.parameters import ALPHA, Parameter
from chiquad.core.catalogue.problems import catalogue_problem, typed_problem
from chiquad.core.integrands.formula import Reading, read_formula
from chiquad.core.integrands.formula.spellings import GREEK

from ..functions.calling import Binding
from ..functions.own import OwnFunction
from ..functions.sampling import measured
from . import offered
from .fields import FIELDS, TYPED
from .kinds import LET, Field, Number, free_parameter

_DEFAULTS = {key: field.default for key, field in FIELDS.items()}


@lru_cache(maxsize=256)
def _formula_fields(text: str) -> tuple[Number, ...]:
    """A parameter starts at 1, unless the formula's heading gives it a default."""
    return tuple(
        free_parameter(name, 1.0 if default is None else default, label=GREEK.get(name, name))
        for name, default in read_formula(text).parameters
    )


class State(Mapping[str, Any]):
    """Values are taken as valid. Text from a visitor comes in through `links.apply`.

    The keys are those of FIELDS, and a `let.NAME` for each free parameter of the a(x) in use.
    """

    def __init__(self, values: Mapping[str, Any] = _DEFAULTS) -> None:
        self._values = dict(values)

    def __getitem__(self, key: str) -> Any:
        if key in self._values:
            return self._values[key]
        return self.field(key).default

    def __iter__(self) -> Iterator[str]:
        yield from FIELDS
        yield from (parameter.key for parameter in self.free_parameters)

    def __len__(self) -> int:
        return len(FIELDS) + len(self.free_parameters)

    def __hash__(self) -> int:
        return hash(tuple(self.values()))

    def __contains__(self, key: object) -> bool:
        return key in FIELDS or any(key == parameter.key for parameter in self.free_parameters)

    def field(self, key: str) -> Field:
        """The field of any key of this state, `let.NAME` included. Another key is a KeyError."""
        if key in FIELDS:
            return FIELDS[key]
        return {parameter.key: parameter for parameter in self.free_parameters}[key]

    def changed(self, **changes: Any) -> "State":
        return State(self._values | changes)

    def only(self, *keys: str) -> dict[str, Any]:
        return {key: self[key] for key in keys}

    def keeping(self, *keys: str) -> "State":
        """With every other key at its default, so that work which ignores them is found again."""
        return State().changed(**self.only(*keys))

    def with_free_defaults(self) -> "State":
        """With every `let.NAME` forgotten, as when another a(x) is chosen."""
        return State({key: value for key, value in self._values.items() if key in FIELDS})

    @property
    def is_chi(self) -> bool:
        return self["dist"] == "chi"

    @property
    def weight_keys(self) -> tuple[str, ...]:
        """The keys that settle the distribution."""
        return ("nu",)

    @property
    def typed(self) -> Reading | None:
        """The typed a(x), if that is the one in use."""
        return read_formula(self["formula"]) if self["integrand"] == TYPED else None

    @property
    def function(self) -> OwnFunction | None:
        """The user's own Python function, if that is the a(x) in use."""
        return offered.FUNCTIONS.get(self["integrand"])

    @property
    def binding(self) -> Binding | None:
        """That function, with ν and the value of each of its arguments."""
        own = self.function
        if own is None:
            return None
        arguments = [(k.name, k.passed(self[k.follows or LET + k.name])) for k in own.keywords]
        return Binding(own.serial, float(self["nu"]), tuple(arguments))

    @property
    def free_parameters(self) -> tuple[Number, ...]:
        """The fields of the `let.NAME` keys."""
        if own := self.function:
            return offered.sliders(own)
        return _formula_fields(self["formula"]) if self["integrand"] == TYPED else ()

    @property
    def free_values(self) -> dict[str, float]:
        """The value of each free parameter, under its bare name."""
        return {p.key.removeprefix(LET): self[p.key] for p in self.free_parameters}

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those of the integrand in use."""
        if typed := self.typed:
            uses_alpha = typed.uses_alpha
        elif own := self.function:
            uses_alpha = any(keyword.follows == "alpha" for keyword in own.keywords)
        else:
            return ENTRIES[self["integrand"]].parameters
        return (*self.free_parameters, ALPHA) if uses_alpha else self.free_parameters

    @property
    def integrand_keys(self) -> tuple[str, ...]:
        """The keys that, with ν, settle a(x)."""
        chosen = ("integrand", "formula") if self.typed else ("integrand",)
        return *chosen, *(parameter.key for parameter in self.parameters)

    @property
    def problem(self) -> Problem:
        if binding := self.binding:
            return measured(binding).problem
        if self["integrand"] == TYPED:
            return typed_problem(self["formula"], self["nu"], self["alpha"], **self.free_values)
        return catalogue_problem(self["integrand"], self["nu"], self)
