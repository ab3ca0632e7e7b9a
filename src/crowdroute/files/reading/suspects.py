"""Whether a column that is not read looks like a rule."""

import re
import statistics
from itertools import pairwise

from crowdroute.files.reading import rule_words, vocabulary
from crowdroute.files.reading.contents import Sample
from crowdroute.files.reading.dates import split_range
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import (
    PLACE_FIELDS,
)
from crowdroute.files.reading.ids_and_skills import parse_skills
from crowdroute.files.reading.units import measure_in

_SMALL = 1440  # numbers under an unknown header are more likely codes or facts beyond this


def content_under(header: str, sample: Sample) -> str:
    """Bare numbers are in the header's unit, and 0:30 under "Stay (min)" is no time of day."""
    measure = measure_in(header)
    if sample.content == "numbers" and measure and not rule_words.is_size(header):
        return measure
    is_duration = sample.content == "times" and measure == "min" and "min" in header
    return "min" if is_duration else sample.content


def is_suspect(draft: Draft, header: str, sample: Sample, content: str) -> bool:
    if header in draft.set_aside:
        return True
    own = draft.kind.field_of(header)
    if own and own[0] in ("id", *PLACE_FIELDS):
        return False
    if rule_words.is_label(header):
        is_plain = sample.content == "money" or (content == "ranges" and sample.share(":") > 0.5)
        return is_plain and not rule_words.is_note(header)
    if content in ("dates", "stamps"):
        is_the_day = content == "dates" and rule_words.is_day_of_work(header)
        return not (rule_words.is_record(header) or is_the_day)
    if content not in ("text", "numbers", "yes/no"):
        return True
    if own:  # a vague header whose cells do not fit, or one that had a better rival
        return sample.share(r"\d") > 0
    near = rule_words.resembled(draft.kind, header)
    if near and near not in ("id", *PLACE_FIELDS) and (near == "skills" or sample.share(r"\d")):
        return True
    has_digits = content == "text" and sample.share(r"^[^\d-]{0,3}\d") >= 0.5
    if rule_words.names_a_rule(header, "numbers" if has_digits else content):
        return True
    if content == "text" and rule_words.ties_down(draft.kind, header):
        return True
    if is_switch(sample):
        return draft.kind.noun == "worker" and rule_words.names_an_ability(header)
    if rule_words.is_fact(header) or (content == "numbers" and vocabulary.TALLIES.are_in(header)):
        return False
    if content == "numbers":
        return _are_amounts(header, sample)
    worded = sum(map(rule_words.is_rule_cell, sample.texts[:20]))
    return (
        2 * worded > len(sample.texts[:20])
        or _has_figures(sample)
        or _has_lists(sample)
        or _has_own_ids(draft, header)
    )


def is_switch(sample: Sample) -> bool:
    return sample.content == "yes/no" or set(sample.texts) <= {"0", "1"}


def _has_own_ids(draft: Draft, header: str) -> bool:
    """Rows that point to other rows, as a task does to the one that must come first."""
    ids, texts = draft.ids[:5000], draft.carried[header].take(slice(5000)).texts()
    others = {text for own, text in zip(ids, texts, strict=True) if text not in ("", own)}
    return "id" in draft.cells and 2 * len(others & set(ids)) > len(others)


def _has_lists(sample: Sample) -> bool:
    """As skills are written, and addresses are not: one row's terms are some of another's."""
    lists = {terms for terms in map(parse_skills, sample.texts[:30]) if terms}
    return any(one < other for one in lists for other in lists)


def _has_figures(sample: Sample) -> bool:
    """Numbers with one word that is no known unit, as in "150 TL", or hours such as 9-13."""
    found = [re.fullmatch(r"[0-9][0-9., ]* ([^\W\d]{1,8})\.?", text) for text in sample.texts]
    units = {each and each[1] for each in found}
    is_unit = len(units) == 1 and not units & {None, "m²", "sqm", "sqft", "ha"}
    return is_unit or all(split_range(text) for text in sample.texts)


def _are_amounts(header: str, sample: Sample) -> bool:
    """And not codes, coordinates or the rows' own numbers."""
    numbers = sample.numbers
    if not numbers or min(numbers) < 0 or sample.share(r"^0[0-9]|^\+|[.,][0-9]{4}") >= 0.2:
        return False
    counting = numbers[0] <= 1 and _go_up_evenly(numbers)
    return (
        not counting
        and (statistics.median(numbers) <= _SMALL or not any(number % 50 for number in numbers))
        and not header.startswith(("_", "Unnamed: 0"))
    )


def _go_up_evenly(numbers: list[float]) -> bool:
    """By one, or in a large column's sample by as many rows as it passes over."""
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return len(numbers) > 3 and (steps == {1} or (len(numbers) >= 50 and min(steps) >= 1))
