"""Makes one header of two rows: groups above names, or names above units or HXL tags."""

import re
from collections.abc import Mapping, Sequence

from crowdroute.files.reading.header_names import (
    COLUMNS_SEARCHED,
    NUMBER_FIELDS,
    PLACE_FIELDS,
    Kind,
    place_word,
    squashed,
)
from crowdroute.files.reading.rule_words import names_time_off
from crowdroute.files.reading.units import MEASURES, factor, split_unit, words

_HXL_TAG = re.compile(r"#[a-z]\w*(?: *\+[a-z]\w*)*")
_OTHER_UNITS = re.compile(r"(?:decimal )?deg(?:rees)?|dd|[nsew]|hh mm|wgs ?84")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


class Joiner:
    def __init__(self, kind: Kind, choices: Mapping[str, str]) -> None:
        self._kind = kind
        self._chosen = {squashed(header) for header in choices.values()} - {""}

    def is_chosen(self, cell: str) -> bool:
        return bool(self._chosen) and squashed(cell) in self._chosen

    def is_lower(
        self, up: Sequence[str], low: Sequence[str], places: Sequence[int], ids: int | None
    ) -> bool:
        """Whether ``low`` has units, tags or names, and is no row with its place left out."""
        pairs = [pair for pair in zip(up[:COLUMNS_SEARCHED], low, strict=False) if pair[1]]
        if all(_HXL_TAG.fullmatch(cell) for _, cell in pairs):
            return len(pairs) > 1
        if any(re.search(r"\d", cell) and not self._labels(above, cell) for above, cell in pairs):
            return False
        if not places or not all(self._labels(up[at], low[at]) for at in places):
            return False
        renames_place = any(place_word(low[at]) for at in places)
        if ids is not None and not (renames_place or _is_idle(low[ids]) or low[ids] == up[ids]):
            return False
        labels = [(above, cell) for above, cell in pairs if self._labels(above, cell)]
        # A dash, or an M or S under Size, could be in any row.
        telling = (not _is_idle(c) and (len(c) > 1 or self._field(above)) for above, c in labels)
        return 2 * len(labels) >= len(pairs) and (
            any(telling) or any(low[at] == "°" for at in places)
        )

    def is_upper(self, up: Sequence[str], low: Sequence[str]) -> bool:
        """Whether ``up`` says something about single columns, as a title does not."""
        if any(re.fullmatch(r"[-+$€£]?[\d.,:/ -]+", cell) for cell in up):
            return False
        if sum(map(bool, up)) < 2 and up[0]:
            return False
        return any(
            not cell or cell == above or self._changes_meaning(cell, name)
            for above, cell, name in zip(up, low, self.joined(up, low), strict=True)
            if above or name != cell
        )

    def joined(self, up: Sequence[str], low: Sequence[str]) -> list[str]:
        """A cell above several columns stands in just the first of them."""
        groups, group = [], ""
        for above, cell in zip(up, low, strict=True):
            group = (above or group) if cell and cell != above else ""
            groups.append(group)
        names = []
        for above, cell, group in zip(up, low, groups, strict=True):
            if not group or self.is_chosen(cell):
                names.append(cell or above)
            elif _HXL_TAG.fullmatch(cell):
                names.append(self._tagged(above, cell))
            elif above and _is_unit(cell) and not place_word(cell):
                names.append(_with_unit(above, cell))
            elif self.is_chosen(above) or self._is_gloss(above, cell, groups.count(group)):
                names.append(above)
            else:
                names.append(self._grouped(above, group, cell, is_repeated=low.count(cell) > 1))
        return names

    def _field(self, cell: str) -> tuple[str, bool] | None:
        return self._kind.field_of(cell) if cell else None

    def _labels(self, above: str, cell: str) -> bool:
        named = self._field(cell) or self._field(f"{above} {cell}") or place_word(cell)
        return cell == above or _is_unit(cell) or bool(named and len(cell) > 1)

    def _changes_meaning(self, cell: str, name: str) -> bool:
        fields = [(self._field(text) or [None])[0] for text in (cell, name)]
        return fields[0] != fields[1] or (name != cell and fields[0] in NUMBER_FIELDS)

    def _tagged(self, above: str, tag: str) -> str:
        meant = place_word(tag)
        if meant and not self.is_chosen(above) and (self._field(above) or [None])[0] != meant:
            return tag
        return above or tag

    def _is_gloss(self, above: str, cell: str, columns: int) -> bool:
        """Whether the lower cell only explains a column that the upper one names."""
        says_more = self._field(cell) or self._field(f"{above} {cell}")
        return columns == 1 and bool(self._field(above)) and not says_more

    def _grouped(self, above: str, group: str, cell: str, *, is_repeated: bool) -> str:
        """Where a group ends is not known, so it changes little in a header that is clear."""
        field, is_sure = self._field(cell) or (None, False)
        both = f"{group} {cell}"
        if is_repeated or field is None or (not is_sure and self._field(both)):
            return both
        if field in self._kind.window:
            return both if names_time_off(group) else cell
        kept = NUMBER_FIELDS[field].unit if field in NUMBER_FIELDS else ""
        if kept in MEASURES and not split_unit(cell, kept) and field not in PLACE_FIELDS[:2]:
            for unit in (above, *_BRACKETS.findall(group)):
                if factor(unit, kept):
                    return _with_unit(cell, unit)
        return cell


def _is_idle(cell: str) -> bool:
    return " ".join(words(cell)) in ("", "unit", "units", "text")


def _is_unit(cell: str) -> bool:
    measured = any(factor(cell, kept) for kept in MEASURES)
    return measured or _is_idle(cell) or _OTHER_UNITS.fullmatch(" ".join(words(cell))) is not None


def _with_unit(header: str, unit: str) -> str:
    """Unless it has that unit already."""
    for kept in MEASURES:
        if (own := split_unit(header, kept)) and own[1] == factor(unit, kept):
            return header
    return header if _is_idle(unit) else f"{header} ({unit.strip('()[]')})"
