"""From a data frame, with or without a formula, to columns of numbers."""

from screenclean.inputs.formulas.columns import ColumnCoding, code_columns
from screenclean.inputs.formulas.terms import CodedFormula, FormulaCoding, code_formula

__all__ = ["CodedFormula", "ColumnCoding", "FormulaCoding", "code_columns", "code_formula"]
