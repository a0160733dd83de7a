"""The many ways to write one symbol, in Unicode, LaTeX and programming languages."""

import unicodedata

_SMALL_GREEK = (
    "beta gamma delta epsilon zeta eta theta kappa lambda mu xi rho sigma tau phi chi psi omega"
)
_CAPITAL_GREEK = "Delta Theta Lambda Xi Sigma Psi Omega"


def _character(name: str) -> str:
    size = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


# The letters that can name a free parameter, each with its character.
GREEK = {name: _character(name) for name in f"{_SMALL_GREEK} {_CAPITAL_GREEK}".split()}

# Characters and LaTeX commands that stand for a name.
LETTERS = {character: name for name, character in GREEK.items()}
LETTERS |= {f"\\{name}": name for name in GREEK}
LETTERS |= {"µ": "mu", "ϵ": "epsilon", "ϑ": "theta", "ϕ": "phi"}
LETTERS |= {f"\\var{name}": name for name in ("epsilon", "theta", "rho", "phi")}
WORDS = {
    **dict.fromkeys(("π", "Π", r"\pi"), "pi"),
    **dict.fromkeys(("ν", "Ν", r"\nu"), "nu"),
    **dict.fromkeys(("α", "Α", r"\alpha"), "alpha"),
}
FUNCTION_SIGNS = {"Γ": "gamma", r"\Gamma": "gamma", "Φ": "pnorm", r"\Phi": "pnorm"}

_SYMBOLS = {
    "-": "− – — ‐ ‑",
    "*": r"× · ⋅ ∙ • ∗ .* \cdot \times \ast",
    "/": r"÷ ⁄ ∕ ./ \div",
    "^": "** .^",
    "<": r"\lt",
    ">": r"\gt",
    "<=": r"≤ ⩽ \le \leq \leqslant",
    ">=": r"≥ ⩾ \ge \geq \geqslant",
    "!=": r"≠ ~= \ne \neq",
    "&": "&&",
    "and": r"∧ \land \wedge",
    "or": r"∨ \lor \vee",
    "not": r"¬ ~ \neg \lnot",
    "in": r"∈ \in",
    "∞": r"\infty",
    "{": r"\{ \lbrace",
    "}": r"\} \rbrace",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "|": r"\vert ∣",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
    "⌈": r"\lceil",
    "⌉": r"\rceil",
    r"\lvert": r"\lvert",
    r"\rvert": r"\rvert",
    r"\frac": r"\frac \dfrac \tfrac \cfrac \nicefrac",
    r"\binom": r"\binom \dbinom \tbinom",
    r"\sqrt": r"\sqrt",
}
SYMBOLS = {other: symbol for symbol, others in _SYMBOLS.items() for other in others.split()}

# Words that are part of the grammar, each with its symbol.
GRAMMAR = {word: word for word in ("and", "or", "not", "if", "else", "in")}
GRAMMAR |= {"for": "if", "when": "if", "otherwise": "else", "inf": "∞"}

BRACKETS = {"(": ")", "[": "]", "{": "}"}
# Brackets that stand for a function, each with its closer.
FUNCTION_BRACKETS = {
    "|": ("|", "abs"),
    r"\lvert": (r"\rvert", "abs"),
    "⌊": ("⌋", "floor"),
    "⌈": ("⌉", "ceil"),
}
