"""A user's script from the time of version 0.1.0. It must keep running, so it is never edited."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import r_compat
import screenclean as sc
from screenclean import plots, simulate, theory
from screenclean.cli import main
from screenclean.cran import IterGS
from screenclean.estimator import GraphletScreening

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(300, 40))).add_prefix("v")
X["v9"] = X.v8
y = 2 * X.v3 - X.v8 + X.v0 + rng.normal(size=300)

fit = sc.GS(X, y, covariates=["v0"], nm=3, max_iter=30, progress=False)
print(fit.selected, fit.support, fit.stand_ins[8], fit.probability.round(1), fit.converged)
print(fit.to_frame().columns.tolist()[:5], fit.coef[fit.support].round(2), fit.z.round())
print(fit.predict(X.head(2)).round(2), fit.refit(X, y).params.round(2).to_dict())
print(fit.gosd, fit.gosd.components(fit.coef != 0), fit.survivors[fit.support])
print(sc.GS(X, -y, covariates=["v0"], gosd=fit.gosd).selected, sc.UPS(X, y).selected)
print(sc.GS("y ~ v3 + v8 + v20 + v0", data=X.assign(y=y)).selected)
print(GraphletScreening(nm=2).fit(X, y).get_feature_names_out())
fit.plot(Figure().subplots())
plots.plot_graph(fit.gosd, fit, Figure().subplots())

omega = simulate.block_correlation(200, 0.7)
beta = np.zeros(200)
beta[[10, 11, 50]] = 9, -9, 9
z = omega @ beta + np.sin(np.arange(200))
gram, bias = sc.ThresholdGram(omega)
estimate, _ = IterGS(z, gram, bias, sc.FindAllCG(gram, 2), sp=3, tau=9, nm=2)
print(sc.hamming(estimate, beta), sc.GS(gram=omega, y_tilde=z).support)
for method in ("paper", "cran"):
    fit = sc.GS(gram=omega, y_tilde=z, method=method, sp=3, tau=9, gosd=sc.getGOSD(gram=omega))
    print(fit.support, fit.coef[fit.support].round(6), fit.probability.round(6), fit.n_iter)
print(theory.recovery_region(0.5, 3.0), r_compat.cg_from_r([np.array([1, 2])])[0].tolist())

sc.write_rds("fit.rds", fit)
print(sc.read_r("fit.rds")["selected"].tolist())
X.assign(y=y).to_csv("table.csv", index=False)
main(["fit", "table.csv", "--response", "y", "--exclude", "v9", "-o", "fit.json"])
print(sorted(set(json.loads(Path("fit.json").read_text())) & {"method", "sigma", "n"}))
