"""The pages, by their names in a link."""

from .applications.page import Applications
from .diagnose.page import Diagnose
from .explore.page import Explore
from .page import Page
from .paper.page import Paper
from .refine import Refine

PAGES: dict[str, type[Page]] = {
    "explore": Explore,
    "diagnose": Diagnose,
    "refine": Refine,
    "applications": Applications,
    "paper": Paper,
}
