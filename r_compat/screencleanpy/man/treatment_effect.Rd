\name{treatment_effect}
\alias{treatment_effect}
\title{The Effect of a Treatment, with Selected Controls}
\description{
\code{\link{GS}} selects what predicts the response and what predicts the treatment, and both are
controlled for. So the interval allows for the selection. The effect is causal only if every confounder is
among the candidates, and none of them is a consequence of the treatment.
}
\usage{treatment_effect(X, y, ..., treatment, data)}
\arguments{
  \item{X, y, data}{as in \code{GS}: the possible controls and the response, or a formula and its data.}
  \item{treatment}{one or several: an expression in \code{data}, names of columns, a formula such as
    \code{~ dose + diet}, or values. A factor is coded by its contrasts.}
  \item{\dots}{as in \code{GS}: \code{subset}, \code{na.action}, \code{contrasts}, \code{family} (but not
    \code{"cox"}), \code{covariates}, \code{weights}, \code{offset}, \code{groups}, \code{time}, \code{terms},
    \code{missing}, \code{fit_intercept} and \code{progress}.}
}
\details{
The standard errors are robust to unequal spread, and to dependence within \code{groups} or along
\code{time} if those are given. A \code{FragileEffectWarning} says that the controls all but determine a
treatment, or that a few rows decide its effect.
}
\value{
A list with methods for \code{print}, \code{summary}, \code{coef}, \code{vcov}, \code{confint}, \code{nobs},
\code{as.data.frame}, \code{plot} and \pkg{broom}'s \code{tidy}. Among its elements:
  \item{table}{each effect, with its standard error, degrees of freedom, p-value and interval.}
  \item{controls, reasons}{the selected controls, and the probability that each predicts the response and
    each treatment.}
  \item{sensitivity}{the estimates with fewer and with more controls.}
}
\examples{
set.seed(1)
study <- data.frame(matrix(rnorm(200 * 50), 200))
study$dose <- 2 * study$X7 + rnorm(200)
study$y <- with(study, 0.5 * dose + 0.2 * X7 + X9 + rnorm(200))
effect <- treatment_effect(y ~ ., study, treatment = dose)
effect
confint(effect)
plot(effect)
}
