"""Every tuning constant of the default method's core, with its reason.

They are read when they are used, so `python -m benchmarks.ablation` can move each in turn.
docs/benchmarks.md has what that measured. Effects are in units of σ, on columns of unit length.
"""

# --- The prior

# The law of log(size) is Cauchy around a typical size, which is about the least that can be found
# among thousands of columns. It fades out below a size that no test could detect.
TYPICAL_SIZE, SIZE_WIDTH, FAINTEST_SIZE = 6.0, 0.7, 1.8
# The step from one log size to the next: the least, its growth with the size, and the most. Small
# sizes decide what can be detected, and are kept apart. Large ones are few and wide, which lets
# effects that cancel move freely. The spread is in steps: sizes overlap, so mixtures are smooth.
SIZE_STEP, STEP_GROWTH, WIDEST_STEP, SIZE_SPREAD = 0.25, 0.05, 1.1, 0.55
# With more signals than this in the first fit, the growth is less in proportion.
FEW_SIGNALS = 6
# So many narrow sizes around the median effect learn that signals are alike. Together they count
# for this span of log sizes: little, since the data put them there.
FINE_SIZES, FINE_RATIO, FINE_SPREAD, FINE_SPAN = 6, 1.1, 0.04, 0.16
# That law counts for as much as this many signals.
CONCENTRATION = 1.0
# With a given least strength, the share of effects that fall below it all the same.
BELOW_EDGE = 0.004
# The density of the rate of signals is (λ + shift)^−power. It sets how often noise is selected.
RATE_SHIFT, RATE_POWER = 0.5, 1.5
# The largest share of the columns that the rate may stand for.
DENSEST = 0.9

# --- Screening

# The paper's threshold for two columns this correlated is so low that it passes noise. They are
# tested only in a round where they plainly cancel, and not at all where a small error in their
# correlation would look the same.
NEAR_TWIN, INSEPARABLE = 0.95, 0.99
# A round takes in at most this many such pairs, or others that are not among a node's strongest.
MOST_CANCELLING = 100
# Survivors besides the model: at most by each test, and at least by rank.
MOST_SURVIVORS, FEWEST_SURVIVORS = 1000, 200
# More survive by rank if they have this chance of being signals.
LEAST_CHANCE = 0.01
# A neighbour this close to a signal is a rival for its place, whatever its score.
RIVAL = 0.8

# --- The start

# A round adds no effect this many times smaller than the largest residual score: screening cannot
# have seen those, and other columns would crowd in to imitate them.
DEPTH = 10
# Effects up to this many times the largest residual score lower the penalty for another. If all
# did, the errors of a panel's few columns would be fitted one by one, and then pass for exact.
LIKE_SIZE = 4
# From this size on, a model is cleaned component by component and not by pairs, for speed.
MANY_SIGNALS = 20
# With FEW_ROWS, up to so many factors are damped for a second search, from as many columns.
# That takes 32 passes over X, which is not worth it beyond so many columns.
FACTORS, FACTOR_COLUMNS = 8, 100_000
# So many steps of EM guess the rates of the sizes. With a third as many, crowds are missed.
EM_STEPS = 30
# Message passing is tried if the errors that they expect are this share of the first fit.
IN_DOUBT = 0.15
# Its steps, and their damping, without which most crowds are missed.
# Each reads X, which is not worth it beyond so many columns a row.
PASSING_STEPS, DAMPING, WIDEST = 40, 0.7, 20
# It ends early once a step's square is less than this share of the posterior variance.
STEADY = 1e-4

# --- The sampler

# What the NumPy calls of one step cost, in columns' worth of arithmetic. Chains that together
# cost a share of that come all but free.
CALLS, CHAINS_SHARE = 5000, 0.6
# The most that a round may take, in those units and in sweeps.
ROUND_WORK, ROUND_SWEEPS = 6e5, 8
# So many signals a sweep get their size with the shares integrated out, which frees it to change.
RELABELLED = 6
# Empty slots in a sweep: so many, and this share of the filled ones.
SPARE_SLOTS, SPARE_SHARE = 3, 0.25
# The error that will do in the last round. Earlier ones ask for less in proportion, so
# precision is bought where it is cheap. On fewer than so many columns it is cheaper still.
TOLERANCE, FEW_COLUMNS = 0.6, 40
# With more error than this, or fewer sweeps, the chains have not settled.
SETTLED, FEWEST_SWEEPS = 0.25, 6
# The least sweeps if no signal is sure, and else a share of them. Blends in spectra need the time.
UNSURE_SWEEPS = 40
# The chains start afresh for columns that hold so many signals, and this share of all.
LEFT_OUT, LEFT_OUT_SHARE = 0.1, 0.02
# A sweep costs the square of a block's signals. Beyond so many, they go in blocks of a few.
SIGNALS_TOGETHER, SIGNALS_A_BLOCK = 64, 4
# The norm of the correlations between blocks that may move at once, each times the effects'
# posterior deviations. From 1 on they could diverge.
CROSSTALK = 0.7
# So many pairs of neighbours move together in a sweep: those whose log odds are within reach, and
# who say this much more than they do one by one.
MOST_PAIRS, NEIGHBOURS, REACH, SYNERGY = 6, 0.3, 7.0, 1.5

# --- The decision

# The least correlation of a stand-in, and of one that counts as the signal itself for `fdr`.
RELATED, ALIKE = 0.5, 0.9
# A finding with less credit than this gets no stand-ins, which saves time.
LEAST_CREDIT = 0.05
# The least probability of one that is picked because the fit needs it. With 0.5, the picks of a
# spectrum were useless to predict with in one fit of thirty.
NEEDED = 0.2
# A stand-in appears without the pick, and without closer stand-ins, in this share of its models.
INSTEAD = 0.5
# A background is looked for if so many signals are expected beyond the picks; or a quarter of
# that, if the rows are so few that it costs nothing. It is fitted beside findings this clear.
UNRESOLVED, FEW_ROWS, CLEAR = 2, 150, 0.9
# Log marginal likelihoods are rough, and so are divided by this. On held-out real responses a ridge
# fit does better than its own says, so it has these prior odds against the sparse one.
TEMPER, RIDGE_ODDS = 5.0, 5.0
