"""The constants for noise that is not normal, and for picks that rest on a few rows."""

# How often each test takes normal noise for something else, and a sound pick's spread for unequal.
LEVEL, UNEQUAL = 0.002, 0.02
# Less skewness and excess kurtosis than this do no harm, however significant.
SKEW, KURTOSIS = 0.3, 0.6
# With fewer residuals their shape cannot be seen, and with fewer rows everything rests on a few.
FEWEST_DF, FEWEST_ROWS = 20, 50
# Ranks can say nothing of a response of which this share is one value.
TIED = 0.5
# The most steps of a rank regression, and the size of the last one in standard errors.
STEPS, SETTLED = 25, 0.05
# The scores are smoothed over this share of the spread, so that their slope is not mere chance.
SMOOTHING = 0.25
# An effect is no outlier's doing if it is this many times what the largest residual could cause.
BEYOND_DOUBT = 3
# A column rests on few rows if one has this share of it. A row with less freedom has no residual.
FEW_ROWS, PINNED = 0.08, 0.05
# The standard errors by which ranks and means must differ: for any variable, and along the fit.
DISAGREEMENT, SLOPE = 3.0, 2.0
# A pick is in doubt if a test that assumes less leaves it under this share of its z-value.
SHAKEN = 0.7
# A wild value makes up this share of its column's sum of squares, and y contradicts it by this z.
WILD_SHARE, WILD_Z = 0.25, 6.0
# A fill value is this many times as far out as the next, as one Cauchy sample in 1,000 has it.
JUMP = 1000
# The most numbers that are read from the columns: for a check, and for ranks.
INSPECTED, LARGEST = 2**19, 3e7
