"""A result by term: as a table, in the summary, and for the pictures."""

from dataclasses import replace
from typing import Any

import numpy as np

from screenclean._wording import counted
from screenclean.inputs.labels import Labels
from screenclean.options.spelling import worded
from screenclean.results.findings import Findings
from screenclean.terms.table import TermTable


def table_of(result: Findings) -> TermTable:
    """The result's terms; if it was selected by column, each column is one."""
    if result._terms is not None:
        return result._terms
    every, none = np.arange(result.coef.size), np.zeros(result.support.size, bool)
    return TermTable(
        tuple(result.names), every, np.ones_like(every), result.pip, result.scores, result.support,
        none, result.probability, result.z**2, result.stand_ins,
    )  # fmt: skip


def as_variables(result: Findings) -> Findings:
    """The result with a variable for each term. One of several columns has no coefficient."""
    import pandas as pd

    if (terms := result._terms) is None:
        return result
    lone, first = np.bincount(terms.owner) == 1, np.unique(terms.owner, return_index=True)[1]

    def of_lone(values: Any, columns: Any = slice(None)) -> Any:
        whole = np.full(terms.owner.size, np.nan)
        whole[columns] = values
        return np.where(lone, whole[first], np.nan)

    names = pd.Index(terms.names, dtype=object, tupleize_cols=False)
    return replace(
        result,
        coef=of_lone(result.coef),
        mean_coef=of_lone(result.mean_coef),
        std_error=of_lone(result.std_error, result.support)[terms.support],
        _spreads=of_lone(result._spreads, result.support)[terms.support],
        z=np.sqrt(terms.chi_square),
        **{
            key: getattr(terms, key)
            for key in ("support", "probability", "stand_ins", "pip", "scores")
        },
        _recipe=replace(result._recipe, labels=Labels(names=names), variants=None),
        _terms=terms._replace(owner=np.arange(first.size)),
    )


def term_frame(result: Findings, everything: bool) -> Any:
    """The table that `Selection.term_frame` describes."""
    import pandas as pd

    terms = table_of(result)
    rows = np.arange(len(terms.names)) if everything else terms.support
    chosen, figures = np.isin(rows, terms.support), np.full((2, rows.size), np.nan)
    figures[:, chosen] = terms.chi_square, terms.probability
    sets = (tuple(terms.names[k] for k in terms.stand_ins.get(term, ())) for term in rows.tolist())
    columns = {
        "df": terms.df[rows],
        "chi_square": figures[0],
        "probability": figures[1],
        "stand_ins": np.fromiter(sets, object, rows.size),
        "pip": terms.pip[rows],
        "implied": np.isin(rows, terms.support[terms.implied]),
    }
    if everything:
        columns |= {"score": terms.scores, "selected": chosen}
    names = [terms.names[term] for term in rows]
    return pd.DataFrame(columns, pd.Index(names, name="term", tupleize_cols=False))


def noun(result: Findings) -> str:
    """What a result selects."""
    return "variable" if result._terms is None else "term"


def count(result: Findings) -> str:
    """How many were selected, and of how many."""
    terms = result._terms
    size, total = (
        (terms.support.size, len(terms.names)) if terms else (result.support.size, result.coef.size)
    )
    return f"{size:,} of {counted(total, noun(result))}"


def notes(result: Findings) -> list[str]:
    """What explains the summary's table."""
    if (terms := result._terms) is None:
        return []
    coded = set(result.selected) != {terms.names[term] for term in terms.support}
    where = worded("to_frame()", command="the table of --output", r="coef()")
    lines = {
        "* In the model only because an interaction lies over it.": terms.implied.any(),
        f"For the coefficient of each level or column, see {where}.": coded,
    }
    return [line for line, needed in lines.items() if needed]
