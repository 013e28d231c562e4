"""One locus with two signals, and its table of associations."""

import bed_reader
import numpy as np
import pandas as pd

N, P, SIGNALS = 2000, 120, [30, 90]
IDS = np.array([f"rs{j}" for j in range(P)], dtype=object)
rng = np.random.default_rng(0)
AT = 10**6 + np.cumsum(rng.integers(5, 60, P))
latent = rng.normal(size=(2, N, P))
for j in range(1, P):
    latent[..., j] = 0.96 * latent[..., j - 1] + 0.28 * latent[..., j]
G = (latent < 0.7 + 0.3 * np.sin(np.arange(P) / 5)).sum(axis=0).astype(float)
G = np.where(rng.random(P) < 0.4, 2 - G, G)
Y = G[:, SIGNALS] @ [0.4, -0.4] + rng.normal(size=N)
FIRST, SECOND = np.array(
    [[*pair] for pair in rng.choice(["AG", "CT", "GT", "CA", "AT", "GC"], P)], object
).T
r = np.corrcoef(G.T, Y)[-1, :-1]
Z, BETA = r * np.sqrt((N - 2) / (1 - r**2)), r * Y.std() / G.std(axis=0)
SOME = rng.random(P) < 0.35
TURN = np.where(SOME, -1, 1)


def table(**columns):
    """The study, with other columns or, for None, without some."""
    usual = {"SNP": IDS, "CHR": 1, "BP": AT, "A1": FIRST, "A2": SECOND, "Z": Z, "N": N} | columns
    return pd.DataFrame({name: values for name, values in usual.items() if values is not None})


def spelt(pattern, at=AT, first=FIRST, second=SECOND):
    fields = zip(IDS, at, first, second, strict=True)
    return [pattern.format(rs=rs, at=bp, alt=alt, ref=ref) for rs, bp, alt, ref in fields]


def write_bed(counts=G, path="panel.bed", **changes):
    usual = {"sid": IDS, "chromosome": ["1"] * P, "bp_position": AT, "pheno": Y}
    usual |= {"allele_1": FIRST, "allele_2": SECOND}
    bed_reader.to_bed(path, counts, usual | changes, num_threads=1)
    return path


def changed(values, changes):
    values = np.array(values)
    values[list(changes)] = list(changes.values())
    return values
