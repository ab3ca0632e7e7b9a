"""Warnings of columns that are only carried along, but look like a rule."""

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice, pairwise

from crowdroute._words import brief, listed, quoted, some
from crowdroute.files.reading import rule_words, vocabulary
from crowdroute.files.reading.contents import TIMES, Sample
from crowdroute.files.reading.dates import any_moment, split_range
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.header_names import (
    COLUMNS_SEARCHED,
    NUMBER_FIELDS,
    PLACE_FIELDS,
    other_kind,
    squashed,
)
from crowdroute.files.reading.headers import flag
from crowdroute.files.reading.ids_and_skills import parse_skills
from crowdroute.files.reading.units import measure_in
from crowdroute.model.tables import FIELDS

_CONTENTS = {
    "times": "times",
    "stamps": "dates with times",
    "dates": "dates",
    "ranges": "ranges of times",
    "days": "days or parts of the day",
    "money": "money",
    "money/km": "money for a distance",
    "min": "durations",
    "km": "distances",
    "km/h": "speeds",
    "numbers": "numbers",
    "yes/no": "yes or no",
}
_IN_FULL = 6  # warnings of a table, after which columns are only listed
_SMALL = 1440  # numbers under an unknown header are more likely codes or facts beyond this
_OWN_TIMES = ("gpx.", "kml.")


def warn_of_unread(drafts: Sequence[Draft]) -> None:
    _set_days_aside(drafts)
    samples = [
        {
            header: sample
            for header, cells in islice(draft.carried.items(), COLUMNS_SEARCHED)
            if header not in draft.heeded and not header.startswith(_OWN_TIMES)
            if (sample := Sample(cells)).texts
        }
        for draft in drafts
    ]
    # Where one table is both, each one's spare numbers may be the other's.
    shares_rows = len({draft.name for draft in drafts}) < len(drafts)
    linked = _linked(drafts, samples) if len(drafts) == 2 else [{}] * len(drafts)
    for draft, columns, links in zip(drafts, samples, linked, strict=True):
        draft.warnings += links.values()
        _warn(
            draft,
            {header: each for header, each in columns.items() if header not in links},
            shares_rows,
        )
        if not any(sample.content in (*TIMES, "ranges") for sample in columns.values()):
            _warn_of_half_a_window(draft)


def _warn(draft: Draft, samples: dict[str, Sample], shares_rows: bool) -> None:
    """Columns that there is advice for get a warning each, and the others one between them."""
    advised, listed_only = 0, defaultdict[str, list[str]](list)
    for header, sample in samples.items():
        content = _content(header, sample)
        if not _is_suspect(draft, header, sample, content):
            continue
        if _is_decided(draft, header, field := _field(draft, header, content)):
            continue
        if content == "numbers" and shares_rows and not rule_words.names_a_rule(header, content):
            continue
        advice = _advice(draft, header, sample, content, field)
        if advice and advised < _IN_FULL:
            advised += 1
            draft.warnings.append(f"{draft.name}: the column {quoted(header)} is not read{advice}")
        else:
            listed_only[_CONTENTS.get(content, "text")].append(quoted(header))
    if listed_only:
        kinds = [f"{some(headers, 20)} ({content})" for content, headers in listed_only.items()]
        draft.warnings.append(
            f"{draft.name}: the plan does not heed {listed(kinds)}. To make a rule of a column, "
            f"name its field with {draft.kind.flag} FIELD=HEADER"
        )


def _is_decided(draft: Draft, header: str, field: str | None) -> bool:
    """Whether the user has chosen another column of that name, or said that there is none."""
    if field is None or field not in draft.choices:
        return False
    return not draft.choices[field] or draft.kind.field_of(header) is not None


def _content(header: str, sample: Sample) -> str:
    """Bare numbers are in the header's unit, and 0:30 under "Stay (min)" is no time of day."""
    measure = measure_in(header)
    if sample.content == "numbers" and measure and not rule_words.is_size(header):
        return measure
    is_duration = sample.content == "times" and measure == "min" and "min" in header
    return "min" if is_duration else sample.content


def _is_suspect(draft: Draft, header: str, sample: Sample, content: str) -> bool:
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
    if _is_switch(sample):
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


def _set_days_aside(drafts: Sequence[Draft]) -> None:
    """A plain Date that is not read loses nothing if both tables name just one day."""
    columns = [
        (draft, header)
        for draft in drafts
        for header in islice(draft.carried, COLUMNS_SEARCHED)
        if rule_words.is_day_of_work(header)
    ]
    days = {day for draft, header in columns for day in draft.carried[header].distinct()[0]}
    for draft, header in columns * (len(days - {""}) > 1):
        draft.set_aside.setdefault(
            header,
            ", so its days are not told apart. For a plan of several days, give the times of both "
            "tables a date such as 2026-05-04",
        )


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


def _field(draft: Draft, header: str, content: str) -> str | None:
    """The field that the column could be, if its content does not rule that out."""
    own = draft.kind.field_of(header)
    for field in (own and own[0], rule_words.resembled(draft.kind, header)):
        if field in draft.kind.table.FIELDS and _may_hold(field, content):
            return field
    return rule_words.likely_field(draft.kind, header, content)


def _may_hold(field: str, content: str) -> bool:
    if field in NUMBER_FIELDS:
        return content in ("numbers", NUMBER_FIELDS[field].unit)
    return content == "text" if field == "skills" else content in (*TIMES, "numbers")


def _advice(draft: Draft, header: str, sample: Sample, content: str, field: str | None) -> str:
    """Never an option that would put this column in the place of one that is read."""
    kind, other = draft.kind, other_kind(draft.kind)
    foreign = other.field_of(header)
    if foreign and foreign[1] and foreign[0] not in kind.fields:
        return f": {foreign[0]} belongs in the {other.noun}s' table"
    if header in draft.set_aside:
        return draft.set_aside[header]
    if content == "ranges":
        texts = draft.carried[header].distinct()[0]
        if odd := next((text for text in texts if not split_range(text)), None):
            return f": {quoted(odd)} is not one range such as 09:00-17:00"
        # "1-2 h" says how long, and not when.
        is_window = not (rule_words.names_time_off(header) or sample.share(r"^0?[0-3]\b"))
        if is_window and not set(kind.window) & set(draft.cells):
            flags = " ".join(flag(kind, end, header) for end in kind.window)
            return f". If it is {listed(kind.window)}, use {flags}"
    if field is None or field in draft.cells:
        return ""
    if (
        FIELDS[field].type == "time"
        and rule_words.names_time_off(header)
        and not kind.field_of(header)
    ):
        return ""
    is_unreadable = FIELDS[field].type == "time" and not all(map(any_moment, sample.texts))
    first = "write its times as 09:30 and " * is_unreadable
    return f". If it is {field}, {first}use {flag(kind, field, header)}"


def _warn_of_half_a_window(draft: Draft) -> None:
    """A deadline may stand alone, but a column called From or Close has another half."""
    read = [field for field in draft.kind.window if field in draft.cells]
    if len(read) != 1 or read[0] not in draft.vague or not draft.cells[read[0]].filled().any():
        return
    [lacking] = set(draft.kind.window) - set(read)
    header = draft.headers[read[0]]
    if lacking not in draft.choices and not squashed(header).startswith("due"):
        draft.warnings.append(
            f"{draft.name}: {quoted(header)} is read as {read[0]}, but no column as {lacking}. If "
            f"one has the window's other end, use {flag(draft.kind, lacking, 'HEADER')}"
        )


def _linked(drafts: Sequence[Draft], samples: Sequence[dict[str, Sample]]) -> list[dict[str, str]]:
    """By table and header, warnings of columns that tie tasks to workers."""
    (tasks, workers), links = drafts, [dict[str, str](), dict[str, str]()]
    switches = [[h for h, each in table.items() if _is_switch(each)] for table in samples]
    for need in switches[0]:
        about = rule_words.subject(need)
        if has := next(
            (h for h in switches[1] if h == need or about & rule_words.subject(h)), None
        ):
            word = brief(" ".join(sorted(about)) or need)
            links[0][need] = links[1][has] = (
                f"{tasks.name} and {workers.name}: the columns {quoted(need)} and {quoted(has)} "
                f"are not read. If a task's yes calls for a worker's yes, write {word!r} in a "
                "column skills of both tables"
            )
    for own, (draft, other) in enumerate([(tasks, workers), (workers, tasks)]):
        for header, sample in samples[own].items():
            if sample.content == "text" and (what := _shared(sample, draft, other)):
                links[own][header] = (
                    f"{draft.name}: the column {quoted(header)} is not read, {what}"
                )
    return links


def _is_switch(sample: Sample) -> bool:
    return sample.content == "yes/no" or set(sample.texts) <= {"0", "1"}


def _shared(sample: Sample, draft: Draft, other: Draft) -> str | None:
    names = set[str]().union(*map(parse_skills, sample.texts))
    if "skills" in other.values and "skills" not in draft.cells:
        skills = set[str]().union(*set(other.values["skills"][:100_000]))
        if 2 * len(names & skills) >= len(names) > 0:
            return f"but has the {other.kind.noun}s' skills: rename it skills"
    if (
        "id" in other.cells
        and names
        and 2 * len(names & {*map(str.casefold, other.ids[:5000])}) > len(names)
    ):
        return f"but has {other.kind.noun}s' ids. To tie a task to a worker, give both one skill"
    return None
