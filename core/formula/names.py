"""Which words may name a free parameter, which are products such as xe^x, and which are typos."""

import difflib
import re

from .functions import BY_LANGUAGE, FUNCTIONS
from .operations import TRIGONOMETRIC
from .spellings import GREEK

FIXED = ("x", "nu", "alpha", "pi", "e")  # the names that are never free

# Words that statisticians give to parameters, and that would fail the tests of `is_parameter`.
_USUAL = re.compile(
    "df[12]?|ncp?|sd|mean|scale|rate|shape|size|prob|lam|eps|tol|hi|high|lower|upper"
    "|width|freq|decay|shift|slope|center|centre|crit|amp|phase|level"
)
_LIKE_LOG_OR_COT = ("lo", "low", "loc", "cut")  # usual too, but typos where a function could stand
_NEVER = ("nan", "null", "none", "sum", "prod", "int", "lim", "end", "function")
_KNOWN = sorted({*FUNCTIONS, *BY_LANGUAGE, *FIXED, *GREEK})
# The functions that are written on paper with no space before or after them, as in xsinx.
_ON_PAPER = [*TRIGONOMETRIC, "sec", "csc", "cot", "arcsin", "arccos", "arctan"]
_ON_PAPER += ["exp", "ln", "log", "sqrt", "abs", "erf"]
_ELSEWHERE = {
    "i": "Complex numbers are not read. Name a parameter by another letter.",
    "dx": "Type a(x) alone, with no dx. For a product, write d*x.",
    "ptukey": "The menu has the studentized range.",
    "qtukey": "The Applications page has the studentized range.",
    "lg": "Write log2 or log10.",
    "over": r"Write a fraction as \frac{x}{1 + x}.",
    "atop": r"Write a binomial coefficient as \binom{n}{k}.",
    "choose": r"Write a binomial coefficient as \binom{n}{k}.",
    "pm": "Give one sign.",
    **dict.fromkeys(("nan", "NaN", "NA"), "a(x) needs a value at every x."),
}
_ELSEWHERE |= dict.fromkeys(
    ("int", "sum", "prod", "integrate", "integral", "quad", "mean", "cumsum", "lim"),
    "For an integral, a sum or a limit, use a Python function.",
)
_ELSEWHERE |= dict.fromkeys(
    ("sapply", "vapply", "Vectorize", "vectorize", "arrayfun"),
    "A formula is applied to each x already, so give only what is inside.",
)
_ELSEWHERE |= dict.fromkeys(
    ("rnorm", "runif", "rexp", "rgamma", "rt", "rand", "randn"),
    "Random numbers are not read: a(x) has one value at each x.",
)
_ELSEWHERE |= dict.fromkeys(
    ("qpois", "qbinom", "poissinv", "binoinv", "poisson.ppf", "binom.ppf"),
    "The quantiles of discrete distributions are not offered.",
)


def is_letter(word: str) -> bool:
    """Whether it is one letter, Latin or Greek, perhaps with digits. x2 may be a pasted x²."""
    stem = word.rstrip("0123456789")
    if stem.lower() in FIXED:
        return word in ("x0", "x1")
    return word != "i" and (stem in GREEK or (len(stem) == 1 and stem.isalpha()))


def is_parameter(word: str, variable: str, before_operand: bool) -> bool:
    """A longer word must not be like a known name, or stand where a function would."""
    if is_letter(word) or _USUAL.fullmatch(word):
        return True
    if word in _LIKE_LOG_OR_COT:
        return not before_operand
    if not re.fullmatch(r"[A-Za-z][A-Za-z_]{2,20}[0-9]*", word) or word.lower() in _NEVER:
        return False
    hides_variable = variable in word.lower() and (variable == "x" or len(word) < 4)
    return not (before_operand or hides_variable or _nearest(word, 0.75))


def factors(word: str, variable: str, before_power: bool) -> list[str] | None:
    """The parts of a word such as xe (before ^), xsinx or kx. None if it is no such product.

    At most one part is a parameter, and then none is a function: epx and sinn are typos, as is xp.
    """
    x, e = re.escape(variable), "(e)?" if before_power else "()"
    name = f"(?:{x}|pi|nu|alpha)"
    function = "|".join(sorted(_ON_PAPER, key=len, reverse=True))
    # A number may follow sin, as in sin2x. After log it could be the base.
    call = rf"(?:(?:{function}){name}+|(?:{'|'.join(TRIGONOMETRIC)})[0-9]+{name}+)"
    if re.fullmatch(rf"{name}*{call}*(?:{function}|{e})", word, re.IGNORECASE):
        return re.findall(rf"{function}|{name}|[0-9]+|e", word, re.IGNORECASE)
    letter = "|".join([*GREEK, "[A-Za-z]"])
    for pattern in (rf"({letter})({x})?{e}", rf"({x})({letter})"):
        if (match := re.fullmatch(pattern, word)) and word not in ("dx", "xp"):
            parts = [part for part in match.groups() if part]
            if len(parts) > 1 and is_letter(parts[1] if parts[0] == variable else parts[0]):
                return parts
    return None


def _unscrambled(word: str) -> list[str]:
    return [name for name in _KNOWN if sorted(name) == sorted(word.lower())]


def _nearest(word: str, likeness: float) -> str | None:
    """A name with the same letters, or else the one most like it, on difflib's scale of 0 to 1."""
    close = _unscrambled(word) or difflib.get_close_matches(word.lower(), _KNOWN, 1, likeness)
    return close[0] if close else None


def _is_typo(word: str, name: str) -> bool:
    """Whether the two differ by the order of their letters, or by one letter."""
    kept = difflib.SequenceMatcher(None, word, name).get_matching_blocks()
    shared = sum(block.size for block in kept)
    return sorted(word) == sorted(name) or max(len(word), len(name)) - shared <= 1


def advice(word: str, before_bracket: bool) -> str:
    """What to tell someone who typed this unknown word."""
    bare = re.sub(r"^(?:(?:numpy|np|math|scipy|special|stats)\.)+", "", word)
    if bare in _ELSEWHERE:
        return _ELSEWHERE[bare]
    if power := re.fullmatch(r"(x|e|pi|nu|alpha)([0-9]+)", word):
        return f"Did you mean {power[1]}^{power[2]}, or a parameter {power[1]}_{power[2]}?"
    guesses = []
    if (nearest := _nearest(bare, 0.6)) and _is_typo(bare.lower(), nearest):
        guesses.append(nearest)
    if is_letter(word[0]) and word[1:] in _ON_PAPER:
        guesses = [word[1:], f"{word[0]}*{word[1:]}"]
    elif word.isalpha() and 1 < len(word) <= 3 and not (before_bracket or _unscrambled(word)):
        guesses.append("*".join(word))
    if guesses:
        return f"Did you mean {' or '.join(guesses)}?"
    if before_bracket:
        return "It is not among the functions that a formula may call."
    return "The variable is x. A parameter is a letter, or a word with * before the next factor."


def parameter_latex(name: str) -> str:
    stem, subscript = re.findall(r"^([A-Za-z]*)_?(.*)", name)[0]
    if stem in GREEK or stem in ("nu", "alpha", "pi"):
        stem = f"\\{stem} "
    elif len(stem) != 1:
        stem = rf"\mathrm{{{stem}}}"
    subscript = re.sub(r"[^A-Za-z0-9]", ",", subscript)
    return rf"{{{stem}}}_{{\mathrm{{{subscript}}}}}" if subscript else stem
