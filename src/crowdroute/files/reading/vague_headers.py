"""Whether the cells under a header such as start, rate, fee or task bear it out."""

import re
import statistics
from collections.abc import Iterable, Sequence

from crowdroute.files.grids.cells import Cells
from crowdroute.files.reading.contents import Sample, is_bare
from crowdroute.files.reading.dates import any_moment, split_range
from crowdroute.files.reading.header_names import NUMBER_FIELDS, PLACE_FIELDS, squashed
from crowdroute.files.reading.places_in_cells import is_place
from crowdroute.files.reading.rule_words import names_a_window, names_hours
from crowdroute.model.tables import FIELDS

_DEAR_KM = 5  # in dollars, euros or pounds
_SURVEY_COLUMNS = ("submissiontime", "submissiondate", "instanceid", "metainstanceid")


def fits(field: str, header: str, sample: Sample) -> bool:
    if not sample.texts:
        return True
    if field in PLACE_FIELDS:
        return any(map(is_place, sample.texts))
    if FIELDS[field].type == "time":
        return 2 * sum(map(_is_time, sample.texts)) >= len(sample.texts) and not _are_years(sample)
    kept = NUMBER_FIELDS[field].unit
    if "%" in header:
        return False
    if kept == "money/km" and sample.content in ("money", "numbers"):
        return not sample.share(r"/|per ") and not _is_dear(header, sample)
    return sample.content in ("numbers", kept) or (kept, sample.content) == ("min", "times")


def has_hours(header: str, sample: Sample, cells: Cells) -> bool:
    """Whether each cell is a whole window, such as 09:00-17:00."""
    if not names_hours(header) or not sample.texts:
        return False
    # Under a plain Hours or Time, 10-15 may say how many.
    if sample.share(r"^[0-9]{1,2} ?[-\u2013] ?[0-9]{1,2}(?: ?h)?$") and not names_a_window(header):
        return False
    return all(map(split_range, cells.distinct()[0]))


def _is_dear(header: str, sample: Sample) -> bool:
    """Too much for a km. In other currencies, or in none, the figure says too little."""
    signs = r"(?i)[$€£]|usd|eur|gbp"
    in_dollars = sample.share(signs) or re.search(signs, header)
    return bool(in_dollars and sample.numbers) and statistics.median(sample.numbers) > _DEAR_KM


def _is_time(text: str) -> bool:
    """A bare number passes for a time of day only on the quarter hour."""
    moment = any_moment(text)
    if moment and not moment.dated and is_bare(text):
        return moment.seconds % 900 == 0 or text.startswith(("0.", "0,"))
    return moment is not None


def _are_years(sample: Sample) -> bool:
    return sample.share(r"^(?:19|20)[0-9][0-9]$") == 1


def are_survey_stamps(header: Sequence[str], samples: Sequence[Sample]) -> bool:
    """Whether start and end say when a form was filled in, as in ODK's and Kobo's exports."""
    if not samples or any(sample.content != "stamps" for sample in samples):
        return False
    if is_survey(header):
        return True
    moments = [any_moment(text) for sample in samples for text in sample.texts]
    by_machine = any(moment.seconds % 60 for moment in moments if moment)
    as_odk_writes = all(sample.share(r"\.[0-9]{3}(?:Z|[+-][0-9:]+)$") == 1 for sample in samples)
    return by_machine and (as_odk_writes or any(map(_is_bookkeeping, header)))


def is_survey(header: Iterable[str]) -> bool:
    return any(squashed(text) in _SURVEY_COLUMNS or text == "_uuid" for text in header)


def _is_bookkeeping(header: str) -> bool:
    return header.startswith("_") or header in ("today", "username", "deviceid")
