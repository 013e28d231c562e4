"""Genotypes that stay in their file, and are read a block at a time."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from screenclean._wording import counted, listing
from screenclean.diagnostics import MissingDataWarning, warn
from screenclean.inputs.labels import Labels
from screenclean.options.spelling import worded


@dataclass(frozen=True, eq=False, repr=False)
class Genotypes:
    """The genotypes of a PLINK file, as `read_plink` returns them. `GS` takes them as X.

    ``genotypes[rows, columns]`` reads those rows and columns as float32: the count of `allele1`,
    or NaN for a missing call.

    Attributes
    ----------
    samples : DataFrame
        `FID` and `IID` of each row. Its index holds the labels by which rows are paired.
    variants : DataFrame
        `name`, `chromosome`, `position`, `allele1` and `allele2` of each column, and its `id` as
        the file has it.
    shape : (int, int)
    """

    samples: Any
    variants: Any
    _file: Any
    _rows: NDArray[np.intp]
    _columns: NDArray[np.intp]
    _swapped: NDArray[np.bool_]

    ndim: ClassVar[int] = 2
    dtype: ClassVar[np.dtype[np.float32]] = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of samples and of variants."""
        return len(self._rows), len(self.variants)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, key: Any) -> NDArray[np.float32]:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        rows, columns, swapped = self._rows[rows], self._columns[columns], self._swapped[columns]
        block = self._file.read((np.atleast_1d(rows), np.atleast_1d(columns)), dtype="float32")
        if np.any(swapped):
            block = np.where(swapped, 2 - block, block)
        return block.reshape(np.shape(rows) + np.shape(columns), order="F")

    def __repr__(self) -> str:
        return f"Genotypes({counted(len(self), 'sample')}, {counted(self.shape[1], 'variant')})"

    def join(self, table: Any, on: str | list[str] | None = None) -> tuple["Genotypes", Any]:
        """Keep the samples that a table of traits has too, and put its rows in their order.

        Parameters
        ----------
        table : DataFrame
            With a row for each sample.
        on : str or list of two str, optional
            The column with the identifiers, or those with the family's and the individual's. By
            default `FID` and `IID`, or else the index or the column named like an identifier
            that matches the most samples.

        Returns
        -------
        genotypes : Genotypes
        traits : DataFrame
            Both with the same row labels.

        Examples
        --------
        See `read_plink`.
        """
        from screenclean.inputs.frames import as_pandas
        from screenclean.inputs.joins import match_samples

        table = as_pandas(table)
        match = match_samples(self.samples, table, on)
        kept = self._with_samples(match.samples)
        return kept, table.iloc[match.rows].set_axis(kept.samples.index)

    def _with_samples(self, rows: Any) -> "Genotypes":
        return replace(self, samples=self.samples.iloc[rows], _rows=self._rows[rows])

    def _with_variants(self, columns: Any) -> "Genotypes":
        variants = self.variants.iloc[columns].reset_index(drop=True)
        swapped = self._swapped[columns]
        return replace(self, variants=variants, _columns=self._columns[columns], _swapped=swapped)

    @property
    def _labels(self) -> Labels:
        import pandas as pd

        return Labels(self.samples.index, pd.Index(self.variants["name"].rename(None)))

    def _like(self, wanted: Any) -> "Genotypes":
        """The counts of some variants of another file, which may count the other allele."""
        from screenclean.inputs.variants import ABSENT, OTHER_ALLELES, described, match

        # Only those that could be meant are looked at closely, unless some then lack a match.
        near = self.variants["name"].isin(wanted["name"]) | self.variants["position"].isin(
            wanted["position"]
        )
        for among in (np.flatnonzero(near), np.arange(near.size)):
            found = match(described(wanted), described(self.variants.iloc[among]))
            if not found.lost:
                order = np.argsort(found.rows)
                chosen = self._with_variants(among[found.columns[order]])
                swapped = chosen._swapped ^ (found.signs[order] < 0)
                return replace(chosen, variants=wanted, _swapped=swapped)
        why, rows = next(iter(found.lost.items()))
        names = listing(wanted["name"].iloc[rows])
        fault = {
            ABSENT: f"X lacks the selected variants {names}",
            OTHER_ALLELES: f"The variants {names} have other alleles in X than in the fit",
        }.get(why, f"X has the selected variants {names} {why}")
        raise ValueError(f"{fault}. Give genotypes of the same variants, on the same genome build.")


def warn_of_codes(y: Any, covariates: Any) -> None:
    """Warn if the traits that go with genotypes have PLINK's codes for a missing value."""
    import pandas as pd

    given = {"y": y, "covariates": covariates}
    tables = [
        pd.DataFrame(v).rename(columns={0: k})
        for k, v in given.items()
        if getattr(v, "ndim", 0) in (1, 2)
    ]
    coded = [
        (name, -9) for table in tables for name, column in table.items() if column.isin([-9]).any()
    ]
    if getattr(y, "ndim", 0) == 1 and set(pd.Series(y).dropna()) - {-9} == {0, 1, 2}:
        coded.append((tables[0].columns[0], 0))
    for name, code in coded:
        remedy = worded(
            "make it NaN", command=f"give --missing {code if code else f'{name}=0'}", r="make it NA"
        )
        warn(
            f"{name!r} has the value{' -9' if code else 's 0, 1 and 2'}. If {code} is PLINK's code "
            f"for a missing {'value' if code else 'status'}, {remedy}.",
            MissingDataWarning,
        )
