"""Which language a text is in, where it shows one. The same text can mean different things."""

import re

R, MATLAB, PYTHON = "R", "MATLAB", "Python"
PAPER = "paper"  # or LaTeX, or any text that shows no one language

_HEADS = {
    R: re.compile(r"\bfunction\s*\(|\\\(\s*[\w.]+\s*[,)](?!.*\\\))", re.DOTALL),
    MATLAB: re.compile(r"@"),
    PYTHON: re.compile(r"(?<!\\)\blambda\s+\w+\s*[:,]|\bdef\s+\w+\s*\("),
}
_SIGNS = {
    R: re.compile(r"%%|%/%|::|\b(?:ifelse|pmax|pmin|as\.\w+|TRUE|FALSE|lower\.tail|log\.p)\b"),
    MATLAB: re.compile(r"(?:[A-Za-z)]\s*|[0-9]\s+)\.[*/^]|'upper'"),
    PYTHON: re.compile(r"\b(?:special|scipy|stats|numpy|math|sc|sp|np|jnp)\.|\.astype\b|\*\*"),
}


def language_of(text: str) -> str:
    """A heading such as @(x) decides. Without one, the signs in the text must agree."""
    for patterns in (_HEADS, _SIGNS):
        shown = [language for language, pattern in patterns.items() if pattern.search(text)]
        if shown:
            return shown[0] if len(shown) == 1 else PAPER
    return PAPER


def shows(text: str, language: str) -> bool:
    """Whether the text has any sign of this language, though it may have signs of others."""
    return bool(_HEADS[language].search(text) or _SIGNS[language].search(text))
