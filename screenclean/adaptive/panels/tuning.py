"""The constants for correlations from other rows. Scores are z-scores, and evidence is a χ²."""

# Exactness is judged on at most so many blocks, of so many variables.
BLOCKS, BLOCK = 12, 300
# Evidence for a wider residual, which exact statistics reach in under 1% of studies; and for
# errors in place of effects that cancel, where a pair at r = 0.97 reaches up to 17.
SPREAD, DECISIVE = 10.0, 20.0
# The variance that printing adds to exact scores; and the most, with two decimals in the matrix.
ROUNDING, COARSEST = 1e-4, 0.01
# A variance inflation beyond which a variable may be there only to cancel an error.
INFLATED = 4.0
# Correlations that say something of a score, allow a rival, constrain it, and all but fix it.
RELATED, CLOSE, TIGHT, TWINS = 0.3, 0.5, 0.8, 0.95
# A lead brings so many witnesses, and rivals whose χ² is within so much of its own.
WITNESSES, MOST_RIVALS, RIVAL = 80, 300, 25.0
# The cost of a region is cubic in its size.
LARGEST_REGION = 800
# A lead whose squared correlations sum to less than this has too few neighbours to be checked.
LONELY = 4.0
# The working model takes a signal as if it had so many. More find more, and make more false picks.
SIGNALS = 2
# The degrees of freedom of a score's own error, and the evidence that a wrong sign needs.
DEGREES, FLIP = 2.0, 12.0
# The noise starts wide, as for a panel of so few rows and with this scale of D, so that errors
# neither pass for the first signals nor discredit them. The least scale keeps Σ invertible.
FEWEST_ROWS, FIRST_SCALE, LEAST_SCALE = 100, 0.1, 1e-5
# Turns of the estimation, in a trial and at the most; and the change of deviance that ends it.
TRIAL, TURNS, SETTLED = 4, 30, 0.03
# Imputation and missing calls move scores by this share. It decides between near twins.
UNEVEN = 0.02
# A misfit has a χ² that no score among millions reaches by chance, and a gap that can do harm.
MISFIT, HARMLESS = 30.0, 1.0
# The matrix fits poorly if the noise ends up wider than it starts, and v is so many times σ².
POOR_INFLATION = 5.0
# With this scale of D, or this share of misfits and more than a handful, no score checks another.
HOPELESS_SCALE, HOPELESS_SHARE, HANDFUL = 1.0, 0.2, 5
# An eigenvalue this far below 0 is beyond rounding; a t statistic this large is well above X'y.
INDEFINITE, LARGE = 0.5, 15.0
# The share of the error of a matrix, by its norm, that negative eigenvalues show.
SHOWN = 0.25
