\name{summary.screencleanpy}
\alias{summary.screencleanpy}
\alias{coef.screencleanpy}
\alias{confint.screencleanpy}
\alias{vcov.screencleanpy}
\alias{as.data.frame.screencleanpy}
\alias{formula.screencleanpy}
\alias{residuals.screencleanpy}
\alias{fitted.screencleanpy}
\alias{logLik.screencleanpy}
\alias{anova.screencleanpy}
\alias{update.screencleanpy}
\title{Methods for a Selection}
\description{
These describe the selected model, and answer as its \code{\link{refit}} does. So do \code{fitted},
\code{vcov}, \code{logLik}, \code{AIC}, \code{deviance}, \code{df.residual}, \code{nobs}, \code{sigma},
\code{weights}, \code{terms}, \code{model.frame} and \code{model.matrix}. \code{formula} gives the selected
terms, as after \code{\link{step}}.
}
\usage{
\method{summary}{screencleanpy}(object, ...)
\method{coef}{screencleanpy}(object, all = averaged, averaged = FALSE, ...)
\method{confint}{screencleanpy}(object, parm, level = 0.95, type = c("refit", "posterior"), ...)
\method{residuals}{screencleanpy}(object, type = NULL, ...)
\method{anova}{screencleanpy}(object, ...)
\method{as.data.frame}{screencleanpy}(x, row.names = NULL, optional = FALSE, all = FALSE, ...)
\method{update}{screencleanpy}(object, formula., ..., evaluate = TRUE)
}
\arguments{
  \item{object, x}{a fit from \code{\link{GS}}.}
  \item{all}{whether to give every candidate, selected or not.}
  \item{averaged}{whether to average over models, which usually predicts better.}
  \item{parm, level, row.names, optional, evaluate}{as in the generic.}
  \item{type}{for \code{confint}, see below. For \code{residuals}, as for the refit.}
  \item{formula.}{a change to the candidates, in which a dot stands for all of them. \code{update} selects
    again, so it alone needs Python.}
  \item{\dots}{for \code{anova}, other models or options. For \code{update}, arguments of \code{GS}.}
}
\section{Inference after selection}{
The same data chose the terms, so p-values are too small and the refit's intervals too narrow.
\code{confint(type = "posterior")} gives intervals for the selected columns that allow for the selection
and for their stand-ins. For the effect of one variable, use
\code{\link{treatment_effect}}.

\code{coef} and \code{vcov} are the fit's own, so they differ from the refit's where it has done better or
otherwise: for classes that separate, counts or classes in groups, and the published methods.
 From summary statistics, \code{vcov} has only its diagonal.
}
\value{
As for \code{\link{lm}}. The table of \code{summary} has two more columns: the \code{probability} that a
column or a stand-in is a signal, and the \code{pip} of the column alone. \code{as.data.frame} has a row
for each selected column, with its 95\% posterior interval.
}
\examples{
fit <- GS(Fertility ~ ., swiss)
summary(fit)
confint(fit)
confint(fit, type = "posterior")
as.data.frame(fit, all = TRUE)
anova(fit, lm(Fertility ~ ., swiss))
formula(update(fit, . ~ . - Education))
}
