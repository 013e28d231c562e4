"""What to tell the user about scores that contradict their correlations."""

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.diagnostics import Words
from screenclean.adaptive.panels import tuning
from screenclean.adaptive.panels.mismatch import Noise
from screenclean.numerics.stacks import Indices

Regions = list[tuple[Indices, Noise]]
_CAUSES = (
    "The sign is probably wrong (allele coding or strand) in {}, and was reversed.",
    "The score is too weak in {}, as from a smaller sample or poor imputation.",
    "The score does not fit in {}, as from a mislabelled variant or an error in the panel.",
)


def describe(answer: Answer, regions: Regions, words: Words) -> tuple[Answer, list[str]]:
    """The answer with its misfits, cautions and notes, and the sentences of a warning."""
    if not regions:
        return answer, []
    (misfits, parts), noises = _of_scores(regions, words), [noise for _, noise in regions]
    leads = np.array([columns[noise.lead] for columns, noise in regions])
    hopeless = np.array([_is_hopeless(noise) for noise in noises])
    poor = hopeless | [noise.poor for noise in noises]
    if (lowest := min(noise.lowest for noise in noises)) < -tuning.INDEFINITE:
        parts.append(
            f"No data have these correlations (an eigenvalue is {lowest:.2g}), as happens if "
            "distant or weak ones are set to 0. Signals may be missed or split; give them all."
        )
    elif poor.any():
        parts.append(
            f"The matrix fits poorly all around {words(leads[poor])}, as if from another "
            "population or a small panel, so weaker signals there may be missed. Use correlations "
            "that are closer to the study's."
        )
    if hopeless.any():
        caution = (
            f"Do not trust this selection near {words(leads[hopeless])}: many scores there "
            "contradict their correlations. Check that both have the same variants, order and "
            "alleles, and that the scores are z-scores."
        )
        answer = answer._replace(cautions=(caution, *answer.cautions))
    inflation, scale = np.max([(1 + noise.v / noise.base, noise.scale) for noise in noises], axis=0)
    note = (
        f"Allowed for correlations from other rows: up to {inflation:.1f} times the usual noise "
        f"variance, and {scale:.2g} more in each score by itself."
    )
    return answer._replace(misfits=misfits, notes=(note, *answer.notes)), parts


def _of_scores(regions: Regions, words: Words) -> tuple[Indices, list[str]]:
    """The misfits, worst first, and sentences that name them with their likely causes."""
    found = []
    for columns, noise in regions:
        for j in np.flatnonzero(noise.misfits):
            given, implied = noise.evidence.z[j], noise.z[j] - noise.gaps[j]
            turned = noise.flipped[j] or abs(given + implied) < abs(given) / 3
            cause = 0 if turned else 1 if -0.1 < given / (implied or 1e-9) < 1 else 2
            found.append((cause, columns[j], given, implied, columns, noise.R[j]))
    found.sort(key=lambda misfit: (misfit[0] > 0, -abs(misfit[2] - misfit[3])))
    causes, misfits = (np.array([misfit[at] for misfit in found], dtype=np.intp) for at in (0, 1))
    parts = [_CAUSES[cause].format(words(misfits[causes == cause])) for cause in np.unique(causes)]
    for *_, given, implied, columns, r in found[:1]:
        parts.append(
            f"For example, {words(misfits[:1])} has {given:.1f} where its neighbours imply "
            f"{implied:.1f}. The fit allows for this, but check these variables."
        )
        if (pair := np.abs(r) >= tuning.TIGHT).sum() == 2:
            rho = r[pair].min()
            parts.append(f"As {words(columns[pair])} correlate at {rho:.2f}, it may be either.")
    return misfits, parts


def _is_hopeless(noise: Noise) -> bool:
    """Whether no score checks another any more."""
    many = noise.misfits.sum() > max(tuning.HOPELESS_SHARE * noise.z.size, tuning.HANDFUL)
    return bool(many or (noise.poor and noise.scale > tuning.HOPELESS_SCALE * noise.strength))
