"""Columns that are not read, but tie tasks to workers."""

from collections.abc import Sequence

from crowdroute._words import brief, quoted
from crowdroute.files.reading import rule_words
from crowdroute.files.reading.contents import Sample
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.headers import flag
from crowdroute.files.reading.ids_and_skills import parse_skills
from crowdroute.files.reading.suspects import is_switch


def linked_columns(
    drafts: Sequence[Draft], samples: Sequence[dict[str, Sample]]
) -> list[dict[str, str]]:
    """By table and header, warnings of columns that tie tasks to workers."""
    (tasks, workers), links = drafts, [dict[str, str](), dict[str, str]()]
    switches = [[h for h, each in table.items() if is_switch(each)] for table in samples]
    for need in switches[0]:
        about = rule_words.subject(need)
        if has := next(
            (h for h in switches[1] if h == need or about & rule_words.subject(h)), None
        ):
            word = brief(" ".join(sorted(about)) or need)
            links[0][need] = links[1][has] = (
                f"{tasks.name} and {workers.name}: the columns {quoted(need)} and {quoted(has)} "
                f"are not read. If a task's yes calls for a worker's yes, write {word!r} in a "
                "column skills of both tables, in just the rows with a yes"
            )
    for own, (draft, other) in enumerate([(tasks, workers), (workers, tasks)]):
        for header, sample in samples[own].items():
            if sample.content == "text" and (what := _shared(header, sample, draft, other)):
                links[own][header] = (
                    f"{draft.name}: the column {quoted(header)} is not read, {what}"
                )
    return links


def _shared(header: str, sample: Sample, draft: Draft, other: Draft) -> str | None:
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
        return f"but has {other.kind.noun}s' ids. {_how_to_tie(draft, header)}"
    return None


def _how_to_tie(draft: Draft, header: str) -> str:
    lists = {"allowed_workers": "only they may visit", "barred_workers": "they may not"}
    if draft.kind.noun == "worker" or lists.keys() & draft.cells.keys():
        return "To tie tasks to workers, list these in the tasks' allowed_workers or barred_workers"
    return ". ".join(f"If {case}, use {flag(draft.kind, f, header)}" for f, case in lists.items())
