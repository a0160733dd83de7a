"""Settling what each word is, from its spelling and its neighbours."""

import re
from collections.abc import Collection

from . import names
from .cursor import Cursor
from .functions import BY_LANGUAGE, FUNCTIONS
from .languages import MATLAB, PYTHON, R
from .spellings import BRACKETS, GRAMMAR, GREEK
from .tokens import Token, tokenize

_PREFIX = re.compile(r"^(?:(?:numpy|np|jnp|math|scipy|sp|sc|special|stats|st|ss)\.)+")
# Functions where a bracket follows, and parameters elsewhere.
_EITHER = re.compile(r"gamma|beta|[Pp]si|zeta|phi|df|power|[kKyYiI][01]")
_ALSO_WORDS = ("array", "logical", "bool", "remainder", "xor", "rint")
# Letters that, before a bracket, more often name a function than a factor.
_LIKE_A_FUNCTION = re.compile(r"[fghuFGHJPQUW]|[A-Zj]_?[0-9]+|[Pp]si|zeta|delta|Theta|chi")
_BESSEL = ("J", "Y", "I", "K")
_MATLAB_CONSTANTS = ("eps", "realmin", "realmax")
# An array of ones or zeros as long as x, in MATLAB's words and in NumPy's.
_FILLED = re.compile(r"(?:np\.|numpy\.)?(ones|zeros)")
_CONVERSIONS = {"float": "as.numeric", "double": "as.numeric", "int": "trunc", "bool": "logical"}
_SIZES = ("size", "len", "np.shape", "np.size")


def resolved(
    cursor: Cursor, variable: str, declared: Collection[str], x_is: str | None
) -> list[Token]:
    """The cursor's tokens, with no "word", "letter" or "command" left among them."""
    return _Resolver(cursor, variable, declared, x_is).all_tokens()


def _is_known(word: str) -> bool:
    name = _PREFIX.sub("", word.lower())
    return name in FUNCTIONS or name in BY_LANGUAGE or name in names.FIXED


class _Resolver:
    def __init__(
        self, cursor: Cursor, variable: str, declared: Collection[str], x_is: str | None
    ) -> None:
        self._cursor, self._variable, self._declared = cursor, variable, declared
        self._x_is = x_is
        self._tokens = [part for token in cursor.tokens for part in self._cut_at_subscript(token)]
        self._done: list[Token] = []
        self._place = 0  # of the token after the one being resolved

    def all_tokens(self) -> list[Token]:
        while self._place < len(self._tokens):
            token = self._tokens[self._place]
            self._place += 1
            if token.kind == "method" and token.text == "astype":
                self._done.append(self._conversion(token))
            elif token.kind in ("word", "letter", "command", "name"):
                self._done += self._meaning(token)
            elif token.text == "1" and self._at(0).is_symbol("_"):
                self._done.append(token._replace(kind="symbol", text="indicator"))
            else:
                self._done.append(token)
        return self._done

    def _conversion(self, token: Token) -> Token:
        """.astype(float) becomes one token, which names the function that it applies."""
        kind = _PREFIX.sub("", self._at(1).text).rstrip("0123456789_")
        if kind not in _CONVERSIONS or not (
            self._at(0).is_symbol("(") and self._at(2).is_symbol(")")
        ):
            self._cursor.fail("astype takes float, int or bool.", token)
        self._place += 3
        return token._replace(text=f"as {_CONVERSIONS[kind]}", end=self._at(-1).end)

    def _cut_at_subscript(self, token: Token) -> list[Token]:
        """log_2x is log, _, 2 and x. A word such as log_ndtr or my_rate stays whole."""
        stem, mark, _ = token.text.partition("_")
        if token.kind != "word" or not mark or _is_known(token.text) or "__" in token.text:
            return [token]
        if re.match(r"\s*=(?!=)", self._cursor.text[token.end :]):  # the name of an argument
            return [token]
        if len(stem) > 1 and stem not in GREEK and not _is_known(stem):
            return [token]
        cut = token.start + len(stem)
        rest = tokenize(self._cursor.text, cut + 1, token.end)[:-1]
        head = [Token("word", stem, token.start, cut)] if stem else []
        return [*head, Token("symbol", "_", cut, cut + 1), *rest]

    def _at(self, offset: int) -> Token:
        return self._tokens[min(max(self._place + offset, 0), len(self._tokens) - 1)]

    def _past_group(self, offset: int) -> int:
        """The offset after the token at `offset`, or after the brackets that it opens."""
        depth = 0
        while (token := self._at(offset)).kind != "end":
            depth += token.is_symbol(*BRACKETS) - token.is_symbol(*BRACKETS.values())
            offset += 1
            if depth <= 0:
                break
        return offset

    def _past_scripts(self) -> int:
        """The offset after any subscript and power, where a function's argument would begin."""
        offset = 0
        while self._at(offset).is_symbol("^", "_") or self._at(offset).kind == "superscript":
            if self._at(offset).kind == "superscript":
                offset += 1
            else:
                offset = self._past_group(offset + (2 if self._at(offset + 1).text == "-" else 1))
        return offset

    def _has_label(self) -> bool:
        """Whether a subscript follows, other than the + of a positive part."""
        return self._at(0).is_symbol("_") and not any(
            self._at(i).is_symbol("+") for i in range(1, min(self._past_group(1), 3))
        )

    def _bracket(self) -> list[str] | None:
        """The texts inside the bracket that follows, if one does."""
        offset = self._past_scripts()
        if not self._at(offset).is_symbol("(", "["):
            return None
        return [self._at(i).text for i in range(offset + 1, self._past_group(offset) - 1)]

    def _meaning(self, token: Token) -> list[Token]:
        word, before = token.text, self._done[-1] if self._done else token
        name = _PREFIX.sub("", word.lower())
        if self._at(0).is_symbol("=") and before.is_symbol(",", *BRACKETS):
            return [token._replace(kind="keyword", text=word.lower())]
        if self._has_label() and (name in names.FIXED or word == self._variable):
            return [self._parameter(token)]
        if word == self._variable:
            return [token._replace(kind="name", text="x")]
        if name == "x" and self._x_is:
            return [self._parameter(token._replace(text=self._x_is))]
        if name == "x" and self._variable != "x":
            self._cursor.fail(f"the heading makes {self._variable} the variable, not x.", token)
        if name in names.FIXED:
            return [token._replace(kind="name", text=name)]
        if token.kind == "word" and name in GRAMMAR:
            return [token._replace(kind="symbol", text=GRAMMAR[name])]
        if name in ("true", "false") or word == "None":
            return [token._replace(kind="switch", text=name)]
        if token.kind == "command" and word == "choose":  # LaTeX's stands between its arguments
            self._cursor.fail(f"\\choose is not read. {names.advice(word, True)}", token)
        if special := self._in_a_language(token, name) or self._function(token, name):
            return [special]
        if token.kind == "command":
            self._cursor.fail(f"\\{word} is not read. {names.advice(word, True)}", token)
        return self._unknown(token)

    def _in_a_language(self, token: Token, name: str) -> Token | None:
        """The words that a program knows, and that on paper would be parameters or typos."""
        cursor, word = self._cursor, token.text
        after = self._at(self._past_group(0))
        if self._at(0).is_symbol("(") and after.kind == "method":
            method = f"{name}.{after.text}"
            if method in FUNCTIONS:
                return token._replace(kind="function", text=method)
        if word in self._declared:
            return None
        if cursor.language == MATLAB and word in _MATLAB_CONSTANTS:
            if self._at(0).is_symbol("("):
                cursor.fail(f"{word} is read only as a constant, with no argument.", token)
            return token._replace(kind="constant")
        if cursor.language == R and word in ("T", "F") and not self._has_label():
            # T alone is as likely a time or a threshold, and as a parameter it starts at 1.
            beside_f = "F" in (self._at(-3).text, self._at(1).text) and "F" not in self._declared
            if word == "F" or beside_f:
                return token._replace(kind="switch", text="true" if word == "T" else "false")
        if cursor.language == PYTHON and word == "int" and self._at(0).is_symbol("("):
            return token._replace(kind="function", text="trunc")
        if (filled := _FILLED.fullmatch(word)) and self._at(1).text in _SIZES:
            return token._replace(kind="function", text=f"{filled[1]}_like")
        if word in _SIZES and [t.text for t in self._done[-2:-1]] in (
            ["ones_like"],
            ["zeros_like"],
        ):
            return token._replace(kind="function", text="as.numeric")
        return None

    def _function(self, token: Token, name: str) -> Token | None:
        word, has_subscript = token.text, self._at(0).is_symbol("_")
        is_called = self._bracket() is not None or self._at(0).is_symbol("{")
        if word in _BESSEL and has_subscript and self._is_order() and is_called:
            return token._replace(kind="function", text=f"{word.lower()}v")
        if word in ("I", "chi") and has_subscript and not self._is_order():
            return token._replace(kind="symbol", text="indicator")
        if word == "I" and is_called:
            return token._replace(kind="symbol", text="indicator")
        if name not in FUNCTIONS and name not in BY_LANGUAGE:
            return None
        if _EITHER.fullmatch(word) or token.kind == "letter":
            if word == "phi" and is_called:  # Φ is the normal cdf, and φ its density
                return token._replace(kind="function", text="dnorm")
            if has_subscript or not is_called or token.kind == "letter":
                if word in ("phi", "gamma") and self._operand_follows():
                    self._cursor.note(f"{word} is a parameter here. The function takes brackets.")
                return None
            if word[-1].isdigit():
                self._cursor.note(
                    f"{word}(…) is a Bessel function. For a product, write {word}*(…)."
                )
        if name in _ALSO_WORDS and not is_called:
            return None
        if word in ("TINV", "FINV"):
            self._cursor.note(f"{word} is MATLAB's quantile of the lower tail, not Excel's.")
        if bessel := re.search(r"(?:bessel|BESSEL)([JYIK])$", word):  # R's, or Excel's
            name = f"bessel{bessel[1]}"
        return token._replace(kind="function", text=name)

    def _is_order(self) -> bool:
        """Whether the subscript that follows is a number, and not a condition or an interval."""
        inside = (self._at(i) for i in range(1, self._past_group(1)))
        return not any(token.is_symbol(",", "<", ">", "<=", ">=", "in") for token in inside)

    def _operand_follows(self) -> bool:
        token = self._at(self._past_scripts())
        if token.kind == "symbol":
            return token.is_symbol(*BRACKETS, "√", r"\frac", r"\sqrt", r"\lvert")
        return token.kind != "end" and token.text not in GRAMMAR

    def _unknown(self, token: Token) -> list[Token]:
        word, bracket = token.text, self._bracket()
        if word in self._declared or word in GREEK:
            return [self._parameter(token)]
        before_power = self._at(0).is_symbol("^") or self._at(0).kind == "superscript"
        parts = names.factors(word, self._variable, before_power)
        if parts and (bracket is None or self._may_precede(parts, bracket, before_power)):
            return self._split(token, parts)
        is_word_called = bracket is not None and not names.is_letter(word) and not before_power
        if is_word_called or not names.is_parameter(word, self._variable, self._operand_follows()):
            hint = names.advice(word, bracket is not None)
            if is_word_called and names.is_parameter(word, self._variable, False):
                hint += f" If it is a parameter, write {word}*(…)."
            self._cursor.fail(f"unknown name {self._cursor.typed(token)!r}. {hint}", token)
        return [self._parameter(token)]

    def _may_precede(self, parts: list[str], bracket: list[str], before_power: bool) -> bool:
        """xsin(x) and kx(1 − x) are products. erfx(x), mx(x, 1) and xp(x) are typos."""
        if before_power or parts[-1].lower() in FUNCTIONS:
            return True
        has_function = any(part.lower() in FUNCTIONS for part in parts)
        return parts[-1] == self._variable and not has_function and "," not in bracket

    def _split(self, token: Token, parts: list[str]) -> list[Token]:
        tokens, start = [], token.start
        for part in parts:
            piece = Token("parameter", part, start, start + len(part))
            if part.lower() == self._variable.lower():
                piece = piece._replace(kind="name", text="x")
            elif part.isdigit():
                piece = piece._replace(kind="number")
            elif part.lower() in names.FIXED:
                piece = piece._replace(kind="name", text=part.lower())
            elif part.lower() in FUNCTIONS and part not in GREEK:
                piece = piece._replace(kind="function", text=part.lower())
            tokens.append(piece)
            start = piece.end
        return tokens

    def _parameter(self, token: Token) -> Token:
        """It takes in its subscript, and must not look like a call or an assignment."""
        cursor, token = self._cursor, token._replace(kind="parameter")
        in_script = bool(self._done) and self._done[-1].is_symbol("^", "_")
        if self._has_label():
            length = self._past_group(1)
            last = self._at(length - 1)
            label = re.sub(r"\\(?:text|mathrm)|[\s{}]", "", cursor.typed(self._at(1), last))
            label = last.text if length == 2 and last.kind == "number" else label
            if not re.fullmatch(r"[A-Za-z0-9_]+", label):
                reason = "a parameter's subscript is a plain label, as in k_1. For a quantile, "
                cursor.fail(reason + "write qt(p, nu) or qnorm(p).", token, last)
            token = token._replace(text=f"{token.text}_{label}", end=last.end)
            self._place += length
        if cursor.text.startswith("<-", self._at(0).start):
            cursor.fail("give one expression, with no assignment.", token, self._at(1))
        name, bracket = cursor.typed(token), self._bracket()
        if bracket is None or in_script:
            return token
        if bracket == [self._variable] or _LIKE_A_FUNCTION.fullmatch(token.text):
            cursor.fail(f"{name} is not a known function. For a product, write {name}*(…).", token)
        if self._past_scripts() == 0:
            cursor.note(f"{name}(…) is the parameter {name} times the bracket.")
        return token
