"""The verifier's faults as a workbook's user reads them."""

import re

from benders.core.errors import Fault
from benders.instances.prototypes.dates import dates_of, day_words, end_words
from benders.instances.prototypes.model import Instance


def with_dates(instance: Instance, fault: Fault) -> str:
    """A fault of the verifier with dates in place of its days. The ids in it stay as they are."""
    dates, words = dates_of(instance), end_words if fault.rule in ("due", "duration") else day_words
    pattern = "|".join([*(re.escape(name) for name in fault.ids if "on day" in name), r"\bon day (-?\d+)"])
    return re.sub(pattern, lambda match: f"on {words(dates, int(match[1]))}" if match[1] else match[0], fault)
