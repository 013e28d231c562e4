"""From PLINK genotypes and a table of traits to the arguments of `GS`."""

import argparse
from dataclasses import replace
from typing import Any

import pandas as pd

from screenclean._wording import counted, listing
from screenclean.cli import columns, reading
from screenclean.cli.messages import tell
from screenclean.cli.regression import row_values
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.joins import match_samples
from screenclean.inputs.roles import has_identifying_name
from screenclean.io.kinship import read_kinship
from screenclean.io.plink import read_plink
from screenclean.io.tables.grid import Table, default_names


def genotype_inputs(args: argparse.Namespace) -> dict[str, Any]:
    """The variants as X, and the response, covariates and weights of the same samples."""

    def spelled(names: list[str]) -> list[str]:
        numbers = columns.matching(names, [args.response, *args.covariates])
        labels = [name for name in names if has_identifying_name(name.lstrip("#"))]
        labels += names[:2] if names == default_names(len(names)) else []
        labels = [name for name in labels if name not in numbers]
        return [*labels, *columns.matching(names, [*args.factors, *args.id])]

    genotypes = read_plink(args.file)
    table = reading.read(args.phenotypes, args, text=spelled)
    everyone, samples = table.frame, genotypes.samples.index
    genotypes, table = _joined(genotypes, table, args.id)
    variants = genotypes.variants["name"].tolist()
    if args.exclude:
        both = replace(table, frame=pd.DataFrame(columns=[*variants, *table.frame.columns]))
        unwanted = genotypes.variants["name"].isin(
            columns.find_columns(both, args.exclude, "--exclude")
        )
        if unwanted.all():
            raise ValueError("No variant is left to select from.")
        genotypes = genotypes._with_variants(~unwanted.to_numpy())
    frame, decimal = table.frame.copy(deep=False), table.decimal
    for name in columns.matching(frame.columns.tolist(), args.covariates):
        # Text in a row without genotypes, such as a row of units, must not make a factor.
        if name not in args.factors and not columns.spells_numbers(everyone[name], decimal):
            frame[name] = columns.as_numbers(frame[name], decimal)
    rows = row_values(replace(table, frame=frame), args, genotypes.samples.index)
    if args.kinship:
        rows["kinship"] = _kinship(args.kinship, samples)
    return {"X": genotypes, **rows}


def _kinship(path: str, samples: pd.Index) -> pd.DataFrame:
    """A matrix without labels, as GEMMA's, has all the samples of the .fam, in their order."""
    if isinstance(matrix := read_kinship(path), pd.DataFrame):
        return matrix
    if len(matrix) != len(samples):
        raise ValueError(
            f"{path} has {counted(len(matrix), 'row')} and no labels, but the genotypes have "
            f"{counted(len(samples), 'sample')}. Compute it from these genotypes, or label it."
        )
    return pd.DataFrame(matrix, samples, samples, copy=False)


def _joined(genotypes: Genotypes, table: Table, given: list[str]) -> tuple[Genotypes, Table]:
    """The samples that both have, in one order, with a note on the others."""
    frame = table.frame
    on = columns.find_columns(table, given, "--id") or None
    if on is None and table.header is None and frame.columns[:2].tolist() == default_names(2):
        # PLINK's own tables start with the FID and the IID, and need no header.
        on = default_names(min(2, frame.shape[1] - 1))
    labelled = frame if table.row_names is None else frame.set_axis(table.row_names)
    match = match_samples(genotypes.samples, labelled, on)
    n = len(match.rows)
    others = [
        f" Left out {counted(count - n, noun)} without {lack}."
        for count, noun, lack in (
            (len(genotypes), "sample", "traits"),
            (len(frame), "row", "genotypes"),
        )
        if count > n
    ]
    key = listing(match.columns) or "the row names"
    tell("note", f"Joined {counted(n, 'sample')} by {key}.{''.join(others)}")
    return genotypes._with_samples(match.samples), replace(table, frame=frame.iloc[match.rows])
