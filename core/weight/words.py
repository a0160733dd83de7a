"""What a sentence calls the function and its integral, under a distribution or between limits."""

import re
from typing import NamedTuple


class Words(NamedTuple):
    """The terms of one kind of problem. A weight's `words` are MEAN or INTEGRAL."""

    answer: str
    size: str  # the same of the function's absolute value
    product: str  # the curve whose area is the answer
    function: str
    support: str
    source: str  # what a rule is made for
    integrator: str  # our own

    def reworded(self, text: str) -> str:
        """Sentences that were written in the terms of a mean, in these terms."""
        if self == MEAN:
            return text
        terms = dict(zip(MEAN, self, strict=True))

        def replacement(found: re.Match[str]) -> str:
            term = terms[found[0]]
            opens_sentence = found.start() == 0 or text.endswith(". ", 0, found.start())
            return term.replace("the ", "The ", 1) if opens_sentence else term

        return _TERMS_OF_A_MEAN.sub(replacement, text)

    def reword(self, error: Exception) -> None:
        """Put an error's message into these terms. It starts with a small letter, as ours do."""
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (self.reworded(" " + error.args[0])[1:],)


MEAN = Words(
    "E a(X)", "E|a|", "a(x)·f(x)", "a(x)", "the support", "this distribution", "chiquad.expect"
)
INTEGRAL = Words(
    "the integral", "∫|f|", "f(x)", "f(x)", "the range", "this range", "chiquad.integrate"
)
_TERMS_OF_A_MEAN = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, MEAN))})(?!\w)")
