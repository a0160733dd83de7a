"""What a proof gives back. Nothing here needs Arb."""

from dataclasses import dataclass
from decimal import Decimal

MOST_DIGITS = 100


class ProofError(ValueError):
    """Why there is no proof, as a clause."""


@dataclass(frozen=True)
class Certificate:
    """E a(X) lies from `lower` to `upper`, which are infinite if nothing could be proved.

    `success` says that they agree to the digits asked for. `assumption` is what the proof takes for
    granted, if anything, and `message` says all of this in words.
    """

    lower: Decimal
    upper: Decimal
    value: float
    success: bool
    message: str
    assumption: str = ""
