"""All that a visitor has set: one value for each field, never changed in place."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from chiquad.core.catalogue.entries import ENTRIES, opening
from chiquad.core.catalogue.paper import AUTHORS_INTERVALS
from chiquad.core.catalogue.parameters import ALPHA, Parameter
from chiquad.core.catalogue.problems import catalogue_problem, typed_problem
from chiquad.core.formula import Reading, read_formula
from chiquad.core.formula.spellings import GREEK
from chiquad.core.reference.problem import Problem
from chiquad.core.reference.proved import Check
from chiquad.core.rules import Setting, methods_for
from chiquad.core.weight import DEFAULT_MAP, FAMILIES, Interval, Weight, as_weight

from ..functions.calling import Binding
from ..functions.own import OwnFunction
from ..functions.sampling import measured
from . import choices, offered
from .fields import CAPTIONS, FIELDS, TYPED
from .kinds import DIST, LET, Choice, Field, Number, Subset, free_parameter
from .labels.families import PARAMETERS, PLAIN, limit_boxes
from .labels.rules import PLAIN_METHODS

_DEFAULTS = {key: field.default for key, field in FIELDS.items()}
# These are in the units of one distribution, or name what only it has.
_OF_ONE_DISTRIBUTION = (
    "transform",
    "points",
    "recentre",
    "before",
    "unsplit",
    "fitted",
    "focus",
    "window",
    "quad.limits",
)


@lru_cache(maxsize=256)
def _formula_fields(text: str) -> tuple[Number, ...]:
    """A parameter starts at 1, unless the formula's heading gives it a default."""
    return tuple(
        free_parameter(name, 1.0 if default is None else default, label=GREEK.get(name, name))
        for name, default in read_formula(text).parameters
    )


class State(Mapping[str, Any]):
    """Values are taken as valid. Text from a visitor comes in through `links.apply`.

    The keys are those of FIELDS, a `dist.NAME` for each parameter of the distribution, and a
    `let.NAME` for each free parameter of the a(x) in use. A state may also carry the `proof` of its
    integral, which is no setting: it is in no link, and equal states need not share it.
    """

    def __init__(
        self, values: Mapping[str, Any] = _DEFAULTS, proved: tuple["State", Check] | None = None
    ) -> None:
        self._values, self._proved = dict(values), proved

    def __getitem__(self, key: str) -> Any:
        if key in choices.FOLLOWING_LIMITS and self.is_plain:
            return choices.between_limits(self.typical, key, self._values[key])
        if key in self._values:
            return self._values[key]
        return self.field(key).default

    def __iter__(self) -> Iterator[str]:
        yield from FIELDS
        yield from self._passing_fields()

    def __len__(self) -> int:
        return len(FIELDS) + len(self._passing_fields())

    def __hash__(self) -> int:
        return hash(tuple(self.values()))

    def __contains__(self, key: object) -> bool:
        return key in FIELDS or key in self._passing_fields()

    def _passing_fields(self) -> dict[str, Number]:
        """Those that come and go with the distribution and a(x)."""
        return {field.key: field for field in (*self._weight_fields, *self.free_parameters)}

    def field(self, key: str) -> Field:
        """The field of any key of this state, with the options that its distribution has."""
        if key in choices.VARYING:
            return choices.field_under(self.typical, key, self["transform"])
        if key in FIELDS:
            return FIELDS[key]
        if key.startswith(DIST):
            return {field.key: field for field in self._weight_fields}[key]
        return self._passing_fields()[key]

    def options(self, key: str) -> dict[str, str]:
        """The label of each value that this key can take now."""
        field = self.field(key)
        assert isinstance(field, Choice | Subset)
        return field.options

    def changed(self, **changes: Any) -> "State":
        return State(self._values | changes, self._proved)

    def with_proof(self, proof: Check) -> "State":
        return State(self._values, (self.integral, proof))

    @property
    def proof(self) -> Check | None:
        """The proof that it was given, unless the integral has changed since."""
        return self._proved[1] if self._proved and self._proved[0] == self.integral else None

    def only(self, *keys: str) -> dict[str, Any]:
        return {key: self[key] for key in keys}

    def keeping(self, *keys: str) -> "State":
        """With every other key at its default, so that work which ignores them is found again."""
        plain = State().under(self["dist"]) if "dist" in keys else State()
        return plain.changed(**self.only(*keys))

    def with_free_defaults(self) -> "State":
        """With every `let.NAME` forgotten, as when another a(x) is chosen."""
        return self._forgetting(LET)

    def _forgetting(self, prefix: str) -> "State":
        return State({k: value for k, value in self._values.items() if not k.startswith(prefix)})

    def with_opening_example(self) -> "State":
        return self.with_free_defaults().changed(integrand=opening(self.weight))

    def under(self, dist: str) -> "State":
        """With another distribution, and nothing left over that belongs to the last one.

        The visitor's own a(x) stays. One from the catalogue gives way to the opening example.
        """
        if dist == self["dist"]:
            return self
        state = self._forgetting(DIST).changed(dist=dist, **State().only(*_OF_ONE_DISTRIBUTION))
        weight = choices.typical(dist)
        ticked = {choices.counterpart(method, weight) for method in self["methods"]}
        had_all = self.is_plain or set(self["methods"]) >= set(methods_for(self.typical))
        if had_all or ticked == {None} or weight.plain:
            ticked |= set(PLAIN_METHODS if weight.plain else methods_for(weight))
        state = state.changed(
            method=choices.counterpart(self["method"], weight) or "trapezoid",
            methods=choices.in_order(ticked, weight),
        )
        return state.with_opening_example() if self["integrand"] in ENTRIES else state

    @property
    def is_chi(self) -> bool:
        return self["dist"] == "chi"

    @property
    def is_plain(self) -> bool:
        """Whether it has two limits in place of a distribution."""
        return self["dist"] == PLAIN

    @property
    def limits(self) -> tuple[float, float]:
        return self["dist.lower"], self["dist.upper"]

    @property
    def typical(self) -> Weight:
        """The weight that settles what is on offer."""
        return (
            choices.typical_range(*self.limits) if self.is_plain else choices.typical(self["dist"])
        )

    @property
    def methods(self) -> tuple[str, ...]:
        """Those that are ticked. A rule that has two names is there once."""
        ticked = self["methods"]
        return tuple(name for name in ticked if self.twin_of(name) not in ticked)

    def twin_of(self, method: str) -> str | None:
        """The better-known name of the very same rule, if it has one here."""
        unmapped = method == "legendre" and self["transform"] == "none" and not self["points"]
        is_twin = self["dist"] == "uniform" and (unmapped or method == "inverse-cdf")
        return "gauss" if is_twin else None

    @property
    def weight_keys(self) -> tuple[str, ...]:
        """The keys that settle the distribution."""
        return ("nu",) if self.is_chi else ("dist", *(field.key for field in self._weight_fields))

    @property
    def _weight_fields(self) -> tuple[Number, ...]:
        if self.is_plain:
            entry = ENTRIES.get(self["integrand"])
            return limit_boxes(entry.limits if entry else None)
        return PARAMETERS.get(self["dist"], ())

    @property
    def weight(self) -> Weight:
        """The distribution of X."""
        if self.is_chi:
            return as_weight(self["nu"])
        if self.is_plain:
            return as_weight(self.limits)
        if self["dist"] not in FAMILIES:
            return offered.WEIGHTS[self["dist"]]
        values = {field.key.removeprefix(DIST): self[field.key] for field in self._weight_fields}
        return choices.family_member(self["dist"], **values)

    @property
    def given_interval(self) -> Interval | None:
        """The authors' interval, if it is asked for and they have one."""
        if self["fitted"] and self.is_chi and self["transform"] == DEFAULT_MAP:
            return AUTHORS_INTERVALS.get(self["nu"])
        return None

    def setting(self, method: str) -> Setting:
        """The options of this method's rule, whether or not it takes them all."""
        options = self["transform"], self["points"], *self["recentre"]
        named = offered.method(method, self.weight)
        return Setting(named, self["eps"], self.given_interval, *options)

    def rule_options(self, method: str) -> dict[str, Any]:
        """The keywords of `rule`, other than ε, that are set and that this method takes."""
        return self.setting(method).as_taken(self.weight).keywords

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
        """That function, with the distribution and the value of each of its arguments."""
        own = self.function
        if own is None:
            return None
        arguments = [(k.name, k.passed(self[k.follows or LET + k.name])) for k in own.keywords]
        return Binding(own.serial, self.weight, tuple(arguments), self["samples"])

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
        """Those of the integrand in use. Except under chi, a ν that it mentions is one of them."""
        if typed := self.typed:
            uses_alpha, uses_nu = typed.uses_alpha, typed.uses_nu
        elif own := self.function:
            followed = {keyword.follows for keyword in own.keywords}
            uses_alpha, uses_nu = "alpha" in followed, "nu" in followed
        else:
            return ENTRIES[self["integrand"]].parameters
        parameters: list[Parameter] = [*self.free_parameters]
        if uses_alpha:
            parameters.append(ALPHA)
        if uses_nu and not self.is_chi:
            parameters += FAMILIES["chi"].parameters
        return tuple(parameters)

    @property
    def formula_arguments(self) -> dict[str, float]:
        """The keywords of `parse_formula` for the typed a(x)."""
        return self.only("nu", "alpha") | self.free_values

    @property
    def integrand_keys(self) -> tuple[str, ...]:
        """The keys that, with the distribution, settle a(x)."""
        chosen = ("integrand", "formula") if self.typed else ("integrand",)
        return *chosen, *(parameter.key for parameter in self.parameters)

    @property
    def integral(self) -> "State":
        """a(x) and the distribution alone."""
        return self.keeping(*self.integrand_keys, *self.weight_keys)

    def suits(self, integrand: str) -> bool:
        """Whether that a(x) has a meaning over the range that the sliders now give X."""
        return integrand not in ENTRIES or ENTRIES[integrand].serves(self.weight)

    @property
    def problem(self) -> Problem:
        if binding := self.binding:
            return measured(binding).problem
        nu = self.weight.argument
        if self["integrand"] == TYPED:
            values = self.free_values if self.is_chi else self.free_values | self.only("nu")
            estimated = typed_problem(self["formula"], nu, self["alpha"], **values)
            return proof.problem_from(estimated) if (proof := self.proof) else estimated
        if self.is_plain and not self.suits(self["integrand"]):
            label = CAPTIONS[self["integrand"]].label
            raise ValueError(f"“{label}” has no value below x = 0. Raise the lower limit to 0")
        if not self.suits(self["integrand"]):  # within a family, only the sign of X decides that
            raise ValueError(
                f"“{CAPTIONS[self['integrand']].label}” needs an X that is never negative, and "
                f"this one goes down to {self.weight.support[0]:g}. Raise the lower end to 0, or "
                f"choose another a(x), such as “{CAPTIONS[opening(self.weight)].label}”"
            )
        return catalogue_problem(self["integrand"], nu, self)
