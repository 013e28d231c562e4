"""A user's script from the time of version 0.2.0. It must keep running, so it is never edited."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import screenclean as sc
from screenclean.cli import main
from screenclean.estimator import GraphletScreening, GraphletScreeningClassifier

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(300, 30))).add_prefix("v")
y = 2 * X.v3 - X.v8 + rng.normal(size=300)
w = rng.uniform(1, 2, 300)

fit = sc.GS(X, y, weights=w, noise="normal", prior_weights={"v3": 2})
print(fit.selected, fit.pip[fit.support].round(1), fit.mean_coef[fit.support].round(1))
print(fit.std_error.round(3), round(fit.r_squared, 3), fit.residuals[:2].round(2), fit.family)
print(fit.predict(X.head(2), averaged=True).round(), fit.to_frame(all=True).shape[0])
print(fit.refit(X, y).params.round(2).to_dict(), fit.warnings, fit.gosd.complete)
print(sc.GS(X, y, size=1).selected, sc.GS(X, y, fdr=0.01).selected)
for kind in ("scores", "pip", "coef", "residuals", "graph"):
    fit.plot(Figure().subplots(), kind=kind)

status = pd.Series(np.where(y > 0, "ill", "well"))
classes = sc.GS(X, status, family="binomial")
print(classes.selected, classes.classes, classes.predict(X.head(2)).round(1))
print(GraphletScreeningClassifier().fit(X, status).predict(X.head(2)).tolist())
print(GraphletScreening().fit(X, y, sample_weight=w).get_feature_names_out())

table = X.assign(y=y, w=w, site=np.where(X.v0 > 0, "north", "south"))
table.loc[4, "v5"] = np.nan
for missing in ("mean", "drop"):
    fit = sc.GS("y ~ v3 + v5 + offset(-v8)", data=table, covariates=["site"], missing=missing)
    print(fit.selected, fit.n, fit.predict(table.head(2)).round(2))

r = X.corrwith(y)
print(sc.GS(gram=X.corr(), y_tilde=r * np.sqrt(298 / (1 - r**2)), n=300).selected)

table.to_csv("table.csv", index=False)
line = "fit table.csv --response y --weights w --covariates site --impute mean --fdr 0.01 -o"
main([*line.split(), "fit.rds"])
main([*line.split(), "fit.json"])
print(sc.read_r("fit.rds")["selected"].tolist(), json.loads(Path("fit.json").read_text())["n"])
