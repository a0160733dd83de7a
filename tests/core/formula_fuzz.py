"""Random texts for the parser. `python -m tests.core.formula_fuzz SEED COUNT` runs a long fuzz."""

import random
import re
import sys
import warnings

import numpy as np

from chiquad import parse_formula
from chiquad.core.formula import read_formula
from chiquad.core.formula.functions import FUNCTIONS
from chiquad.core.formula.tokens import FormulaError

X = np.array([1e-300, 1e-9, 0.3, 1.0, 7.0, 1e9])
MEMORY = 2 * 2**30  # bytes of address space, of which the imports take a few hundred million
SECONDS_A_TEXT = 0.02  # of processor time on average, about ten times what they take

WORDS = r"""
    ** .* .^ || sin exp( qt( min( np. 1e sd= where( log J_ I 1_ and not if else in
    \frac \sqrt \left( \right) \left| \right| \mathbb{1} \begin{cases} \end{cases} \\
    \text{ \lambda lower.tail=F 'upper' function(x) lambda @(x) ^-1 TRUE x> <-
    __import__('os') eval( open('f','w') .__class__
"""
PIECES = [*"xxxkt1209.,()[]{}|+-*/^<>=&²₂   √πνΦγe$\\'\"\0½٣_!~;@#%⌊⌋∞\ud800", *WORDS.split()]
NUMBERS = ["x", "x", "k", "0", "1", "-1", "0.5", "3", "1e5", "1e9", "1e300", "1e-300", "-1e18"]
FORMS = [
    *("{} + {}", "{} {}", "({})/{}", "({})^{}", "sin {} cos {}", "|{}| - {}", "{} < {}"),
    *(r"\frac{{{}}}{{{}}}", r"\sqrt[{}]{{{}}}", "(x > {} or not x > {})", "({} if x < 1 else {})"),
    *(r"\begin{{cases}} {} & x < 1 \\ {} & else \end{{cases}}", "1_{{[{}, {}]}}", "log_{{{}}} {}"),
]


def well_formed(rng, depth):
    if depth == 0:
        return rng.choice(NUMBERS)
    if rng.random() < 0.5:
        return rng.choice(FORMS).format(*(well_formed(rng, rng.randrange(depth)) for _ in "ab"))
    name = rng.choice(list(FUNCTIONS))
    count = sum(argument.required for argument in FUNCTIONS[name].arguments) + (rng.random() < 0.2)
    return f"{name}({', '.join(well_formed(rng, rng.randrange(depth)) for _ in range(count))})"


def random_text(rng):
    """Scraps, a well-formed text, one with a slip in it, or one scrap many times over."""
    scraps, kind = "".join(rng.choices(PIECES, k=rng.randint(1, 7))), rng.random()
    if kind < 0.45:
        return scraps
    if kind < 0.5:
        return (scraps * 400)[: rng.choice([100, 398])] + "x"
    text = well_formed(rng, 3)
    if kind < 0.8:
        return text
    place = rng.randrange(len(text))
    return text[:place] + rng.choice(PIECES) + text[place + rng.randrange(2) :]


def is_read(text):
    """Whether the text gives a function. Anything but that or a clear refusal raises."""
    try:
        values = {name: 2 for name, _ in read_formula(text).parameters}
        formula = parse_formula(text, nu=2, alpha=0.1, **values)
    except FormulaError as fault:
        assert 0 <= fault.start <= len(text) and fault.reason in str(fault)
        return False
    assert formula(X).shape == X.shape
    latex = re.sub(r"\\[{}]", "", formula.latex)
    assert latex.count("{") == latex.count("}") and len(latex) < 100 * len(text)
    assert latex.isascii() and not set("$'\"\0#%@") & set(latex)
    return True


def cap(seconds):
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))


def main(seed, count):
    """Prints how many texts were read. Running or opening anything while parsing is a failure."""
    cap(30 + int(SECONDS_A_TEXT * count))
    warnings.simplefilter("error")
    is_read("chi2cdf(x, 1)")  # SciPy runs code as it is imported
    events = []
    watched = ("exec", "compile", "open", "import", "os.system", "subprocess.Popen")
    sys.addaudithook(lambda event, _: events.append(event) if event in watched else None)
    rng, read = random.Random(seed), 0
    for _ in range(count):
        text = random_text(rng)
        try:
            read += is_read(text)
            assert not events, events
        except BaseException as error:
            error.add_note(f"The text was {text!r}")
            raise
    print(read)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
