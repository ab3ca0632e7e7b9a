"""Cells held by Polars: twenty times as quick as lists, once it has taken its time to load."""

import numpy as np
import polars as pl

from crowdroute._arrays import Bools, Floats, Ints
from crowdroute.files.grids.cells import SPACES, plain_number


class SeriesCells:
    def __init__(self, trimmed: pl.Series) -> None:
        self._series = trimmed

    @classmethod
    def of(cls, texts: pl.Series) -> "SeriesCells":
        return cls(texts.fill_null("").str.strip_chars(SPACES))

    def __len__(self) -> int:
        return len(self._series)

    def texts(self) -> list[str]:
        return self._series.to_list()

    def text(self, index: int) -> str:
        return str(self._series[int(index)])

    def take(self, indices: Ints) -> "SeriesCells":
        return SeriesCells(self._series.gather(indices))

    def filled(self) -> Bools:
        return (self._series != "").to_numpy(writable=True)

    def matches(self, pattern: str) -> Bools:
        return self._series.str.contains(pattern).to_numpy(writable=True)

    def floats(self, decimal_mark: str) -> Floats:
        texts = self._series
        if decimal_mark != ".":
            texts = texts.str.replace(decimal_mark, ".", literal=True)
        numbers = texts.cast(pl.Float64, strict=False).to_numpy(writable=True)
        # With a point, Polars reads only plain numbers and the words for infinity and NaN.
        if decimal_mark != "." or np.isinf(numbers).any():
            numbers[~self.matches(plain_number(decimal_mark))] = np.nan
        return numbers

    def distinct(self) -> tuple[list[str], Ints]:
        texts = self._series.unique(maintain_order=True)
        codes = self._series.cast(pl.Enum(texts)).to_physical()
        return texts.to_list(), codes.to_numpy().astype(np.int64)
