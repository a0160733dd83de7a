"""What a function may rely on in its process, beyond the objects that it names."""

import decimal
import importlib
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Surroundings(NamedTuple):
    """A file or notebook may have set any of these, and a worker would otherwise lack them."""

    directory: Path
    variables: dict[str, str]
    path: tuple[str, ...]
    decimal_digits: int
    mpmath_bits: int | None

    @classmethod
    def now(cls) -> "Surroundings":
        mpmath = sys.modules.get("mpmath")
        return cls(
            Path.cwd(),
            dict(os.environ),
            tuple(str(Path(entry).resolve()) for entry in sys.path),
            decimal.getcontext().prec,
            mpmath.mp.prec if mpmath else None,
        )

    def enter(self) -> None:
        with suppress(OSError):  # it has gone, and only a function that needs it will mind
            os.chdir(self.directory)
        os.environ.update(self.variables)
        sys.path += [entry for entry in self.path if entry not in sys.path]
        decimal.getcontext().prec = self.decimal_digits
        if self.mpmath_bits is not None:
            importlib.import_module("mpmath").mp.prec = self.mpmath_bits
