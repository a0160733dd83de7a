"""A recursive-descent parser. The text only ever selects operations from the whitelist.

expression = either ("if" either "else" expression)?
either     = both ("or" both)*
both       = denial (("and" | "&") denial)*
denial     = "not" denial | comparison
comparison = sum (("<" | "<=" | …) sum)* | sum "in" interval
sum        = product (("+" | "-") product)*
product    = remainder (("*" | "/" | "//" | "%" | nothing) remainder)*
remainder  = signed (("%%" | "%/%") signed)*
signed     = ("+" | "-" | "√" | "not") signed | atom ("!" | "_+")? (superscript | "^" signed)?
atom       = number | name | call | "(" expression ")" | "|" expression "|" | notation

`calls` reads a call, and `notation` reads fractions, roots, cases and indicators. Where the text
shows a language whose precedence differs from this, that language's is taken, with a note.
"""

import sys
from collections.abc import Mapping

from . import calls, notation, tree
from .cursor import Cursor
from .languages import MATLAB, PAPER, PYTHON, R
from .names import parameter_latex
from .reader import Reader
from .spellings import BRACKETS, FUNCTION_BRACKETS
from .tokens import Token
from .tree import COMPARISONS, Piece

_CONSTANTS = {"pi": tree.PI, "e": tree.E}
_MATLAB_CONSTANTS = {
    "eps": tree.named(sys.float_info.epsilon, r"{2^{-52}}"),
    "realmin": tree.named(sys.float_info.min, r"\mathrm{realmin}"),
    "realmax": tree.named(sys.float_info.max, r"\mathrm{realmax}"),
}


class Parser(Reader):
    """With `values` None it only reads, and a name needs no value.

    With `bar_is_or`, a | after a value means "or", as in R and MATLAB, and opens no |x|.
    """

    def __init__(self, words: Cursor, values: Mapping[str, Piece] | None, bar_is_or: bool) -> None:
        super().__init__(words)
        self._values, self._bar_is_or = values, bar_is_or
        self._in_bars = False
        self.used: dict[str, Token] = {}  # each name and parameter, where it first stands

    def formula(self) -> Piece:
        if self.next.kind == "end":
            self.fail("the formula is empty. Try exp(-x).", self.next)
        piece = self.enclosed()
        if self.next.kind != "end":
            self.unexpected("an operator")
        if piece.value is not None and abs(piece.value) > sys.float_info.max:
            self.fail("the formula is infinite.", self.tokens[0], self.last)
        self._note_logic()
        return piece

    def _note_logic(self) -> None:
        typed = {self.typed(token) for token in self.tokens if token.is_symbol("&", "and")}
        has_bar = self._bar_is_or and "||" not in self.text
        if self.language in (MATLAB, PYTHON) and has_bar and typed & {"&&", "and"}:
            self.note(f"“And” is taken before “or”, although {self.language} takes a | first.")

    def enclosed(self, in_bars: bool = False) -> Piece:
        outer, self._in_bars = self._in_bars, in_bars
        first, piece = self.next, self.either()
        if self.take("if"):
            condition = self.either()
            if not self.take("else"):
                self.unexpected("else")
            with self.nested():
                piece = self.settled(
                    tree.cases([(condition, piece)], self.enclosed(in_bars)), first
                )
        self._in_bars = outer
        return piece

    def either(self) -> Piece:
        first, piece = self.next, self._both()
        while joint := self.take("or") or self._take_bars():
            piece = self.settled(self._connected("or", joint, piece, self._both()), first)
        return piece

    def _take_bars(self) -> Token | None:
        bar = self.take("|") if self._bar_is_or and not self._in_bars else None
        if bar and self.is_tight:
            self.take("|")
        return bar

    def _both(self) -> Piece:
        first, piece = self.next, self._denial()
        while joint := self.take("and", "&"):
            piece = self.settled(self._connected("and", joint, piece, self._denial()), first)
        return piece

    def _connected(self, word: str, joint: Token, left: Piece, right: Piece) -> Piece:
        if not (left.condition and right.condition):
            sign = self.typed(joint)
            self.fail(f"{sign} joins two comparisons, as in (x > 1) {sign} (x < 2).", joint)
        return tree.connected(word, left, right)

    def _denial(self) -> Piece:
        """MATLAB's ~ and ! bind as tightly as a minus sign, and so does ~ before a bracket."""
        binds_tightly = self.typed(self.next) == "~" and self.ahead(1).is_symbol("(")
        binds_tightly |= self.language == MATLAB and self.typed(self.next) in ("~", "!")
        if binds_tightly or not self.next.is_symbol("not", "!"):
            return self._comparison()
        sign = self.advance()
        with self.nested():
            return self._denied(sign, self._denial())

    def _denied(self, sign: Token, piece: Piece) -> Piece:
        typed = self.typed(sign)
        if not piece.condition and self.language == PAPER:
            self.fail(f"{typed} goes before a comparison, as in not (x > 1).", sign)
        if not piece.condition:
            operand = self.since(sign).removeprefix(typed).strip()
            self.note(f"In {self.language}, {typed} applies to {operand}, and tests if that is 0.")
        return self.settled(tree.denied(tree.as_condition(piece)), sign)

    def _comparison(self) -> Piece:
        first, parts, symbols = self.next, [self.sum()], []
        if self.take("in"):
            return self.settled(notation.interval(self)(parts[0]), first)
        while symbol := self.take(*COMPARISONS):
            if self.language == R and self.text.startswith("<-", symbol.start):
                self.note("<- is read as “less than minus”. R would take it for an assignment.")
            symbols.append(symbol.text)
            parts.append(self.sum())
        if not symbols:
            return parts[0]
        if self.language == MATLAB and len(symbols) > 1:
            self.note(
                f"In MATLAB, {self.since(first)} compares the 0 or 1 of the first comparison with "
                "what follows. For a range, join two comparisons with &."
            )
            while len(symbols) > 1:
                parts[:2] = [tree.comparison([symbols.pop(0)], parts[:2])]
        return self.settled(tree.comparison(symbols, parts, self.language == PYTHON), first)

    def sum(self) -> Piece:
        first, piece = self.next, self._product()
        while self.next.is_symbol("+", "-"):
            if self.language != PAPER and self.starts_line:
                self.note(
                    f"The line that begins with {self.next.text} is joined to the one before. "
                    f"{self.language} would take it for a new statement."
                )
            symbol, term = self.advance().text, self._product()
            if self.language == PYTHON and symbol == "+" and piece.condition and term.condition:
                self.note("Two conditions add up to 2 here. NumPy's + on them would mean “or”.")
            piece = self.settled(tree.arithmetic(symbol, piece, term), first)
        return piece

    def _product(self) -> Piece:
        first, piece = self.next, self._remainder()
        indicators = [piece] if piece.condition else []
        quotient = ""  # the text so far, if it ends in a division
        while (symbol := self.take("*", "/", "//", "%")) or self.factor_follows():
            if not symbol and self.language != PAPER and self.starts_line:
                self.fail("this line starts a second statement. Give one expression.", self.next)
            start, factor = self.next, self._remainder()
            if quotient and not symbol:
                rest = self.since(start)
                self.note(
                    f"{self.since(first)} is ({quotient})·{rest}: {rest} is not in the divisor."
                )
            operator = symbol.text if symbol else "*"
            quotient = self.since(first) if operator == "/" else ""
            if factor.condition and operator == "*":
                indicators.append(factor)
            piece = self.settled(_divided_or_multiplied(operator, piece, factor), first)
        if self.language == PAPER and not piece.condition:  # a program gives NaN for 0·NaN
            for indicator in indicators:
                piece = tree.gated(piece, indicator)
        return piece

    def _remainder(self) -> Piece:
        first, piece = self.next, self.signed()
        while symbol := self.take("%%", "%/%"):
            piece = self.settled(_divided_or_multiplied(symbol.text, piece, self.signed()), first)
        return piece

    def factor_follows(self) -> bool:
        """Not with a number: "x 2" is a typo."""
        token = self.next
        if token.is_symbol("|"):
            return not (self._in_bars or self._bar_is_or)
        if token.kind == "number":  # but 1{x > 1} is an indicator
            return token.text == "1" and self.ahead(1).is_symbol(*BRACKETS)
        opens = token.is_symbol(*BRACKETS, *FUNCTION_BRACKETS, *notation.READERS, "√")
        if token.is_symbol("if"):
            return False
        return opens or token.kind in ("name", "parameter", "constant", "function")

    def signed(self) -> Piece:
        first = self.next
        with self.nested():
            if self.take("+"):
                piece = self.signed()
            elif self.take("-"):
                piece = tree.negated(self.signed())
            elif self.take("not", "!"):
                # R's ! takes in all that follows, up to the next "and" or "or".
                piece = self._denied(first, self._denial() if self.language == R else self.signed())
            elif self.take("√"):
                piece = calls.built("sqrt", self.signed())
                if self.is_tight and self.factor_follows() and not self.last.is_symbol(")"):
                    self.note(f"The root covers only {self.since(first)[1:]}.")
            else:
                piece = self._power(notation.suffixed(self, self.atom()), first)
        return self.settled(piece, first)

    def _power(self, base: Piece, first: Token) -> Piece:
        base = self.settled(base, first)
        if self.next.kind == "superscript":
            return tree.arithmetic("^", base, tree.number(self.advance().text))
        if self.language == MATLAB and self.next.is_symbol("^"):
            return self._powers_from_the_left(base, first)
        if not (sign := self.take("^")):
            return base
        place, exponent = self.place, self.signed()
        joins_conditions = base.condition and exponent.condition
        if self.language == PYTHON and self.typed(sign) == "^" and joins_conditions:
            self.fail("in Python, ^ between conditions is the exclusive or. Write != for it.", sign)
        self._note_reach(first, self.tokens[place : self.place])
        return tree.arithmetic("^", base, exponent)

    def _powers_from_the_left(self, piece: Piece, first: Token) -> Piece:
        exponents = []
        while self.take("^"):
            place, is_negative = self.place, False
            while sign := self.take("+", "-"):
                is_negative ^= sign.text == "-"
            with self.nested():
                is_plain = not self.next.is_symbol("not", "!", "√")
                exponent = notation.suffixed(self, self.atom()) if is_plain else self.signed()
            if self.next.kind == "superscript":
                exponent = self._power(exponent, first)
            exponent = tree.negated(exponent) if is_negative else exponent
            piece = self.settled(tree.arithmetic("^", piece, exponent), first)
            exponents.append(self.tokens[place : self.place])
        if len(exponents) > 1:
            self.note(f"In MATLAB, the powers of {self.since(first)} are taken from the left.")
        self._note_reach(first, exponents[-1])
        return piece

    def _note_reach(self, first: Token, exponent: list[Token]) -> None:
        """Say where an exponent with no brackets ends, if it could seem to go on."""
        if self.last.is_symbol(*BRACKETS.values()):
            return
        power, upper = self.since(first), self.since(exponent[0])
        is_signed = exponent[0].is_symbol("-", "+")
        if not is_signed and any(token.is_symbol("^") for token in exponent):
            base = self.text[first.start : exponent[0].start]
            self.note(f"{power} is {base}({upper}): powers are taken from the right.")
        if self.next.is_symbol("*", "/"):
            is_root = upper == "1" and self.next.text == "/"
            doubtful = self.is_tight and (is_root or is_signed or first.text == "e")
            doubtful = doubtful and self.ahead(1).kind in ("number", "name", "parameter")
        else:
            doubtful = self.next.kind in ("name", "parameter") and (self.is_tight or is_signed)
        if doubtful:
            after = self.ahead(1) if self.next.kind == "symbol" else self.next
            sign = "/" if self.next.text == "/" else "·"
            self.note(
                f"{self.typed(first, after)} is ({power}){sign}{self.typed(after)}: "
                f"the exponent is only {upper}. Put a longer one in brackets."
            )

    def atom(self) -> Piece:
        token = self.next
        if self.take(*BRACKETS):
            piece = self.enclosed()
            self.close(token, BRACKETS[token.text])
            return piece
        if self.take(*FUNCTION_BRACKETS):
            closer, name = FUNCTION_BRACKETS[token.text]
            piece = self.enclosed(in_bars=token.text == "|")
            self.close(token, closer)
            if piece.condition or piece.latex.startswith(r"\left|\mathbf"):
                self.note("The bars | | are an absolute value here. For “or”, write or.")
            return calls.built(name, piece)
        if self.take(*notation.READERS):
            return notation.READERS[token.text](self)
        if token.kind == "function":
            return calls.call(self)
        if token.kind == "number":
            return tree.number(self.advance().text)
        if self.take("∞"):
            return tree.INFINITY
        if token.kind == "constant":
            return _MATLAB_CONSTANTS[self.advance().text]
        if token.kind == "switch" and token.text != "none":
            if self.typed(self.advance()) == "F":
                self.note("F is R's FALSE, which is 0.")
            return tree.truth(token.text == "true")
        if token.kind not in ("name", "parameter"):
            self.unexpected("a number, x or a function")
        return self._named(self.advance())

    def _named(self, token: Token) -> Piece:
        name = token.text
        self.used.setdefault(name, token)
        if name == "x":
            return tree.VARIABLE
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        value = None if self._values is None else self._values.get(name)
        if value is None and self._values is not None:
            if token.kind == "name":
                self.fail(f"{name} has no value. Pass {name}= to parse_formula.", token)
            advice = f"If it is a parameter, it has no value: pass {name}= to parse_formula."
            self.fail(f"unknown name {self.typed(token)!r}. The variable is x. {advice}", token)
        return (value or tree.named(None, "")).shown(parameter_latex(name))


def _divided_or_multiplied(symbol: str, left: Piece, right: Piece) -> Piece:
    if symbol in ("%", "%%"):
        return calls.built("mod", left, right)
    if symbol in ("//", "%/%"):
        return calls.built("floor", tree.arithmetic("/", left, right))
    return tree.arithmetic(symbol, left, right)
