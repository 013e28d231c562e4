\name{GS}
\alias{GS}
\alias{UPS}
\title{Select the Variables of a Regression}
\description{
\code{GS} selects by Graphlet Screening, and needs no tuning. \code{UPS} screens single variables only.
It misses signals that cancel each other, and is here for comparison.
}
\usage{
GS(X, y, ..., data, subset, na.action, contrasts, family, covariates, weights, offset,
   groups, time, strata)

UPS(X, y, ..., data)
}
\arguments{
  \item{X}{a formula, or the candidates as a matrix, a \code{Matrix} or a data frame. A formula can hold
    \code{offset()}, \code{strata()} and \code{(1 | id)}, and on its left \code{Surv()} or \code{cbind()}.}
  \item{y}{the response; or after a formula, the data.}
  \item{data, subset, contrasts}{as in \code{\link{lm}}.}
  \item{na.action}{as in \code{\link{lm}}. Without a formula, gaps are refused unless this or
    \code{missing} is given.}
  \item{family}{\code{"gaussian"}, \code{"binomial"}, \code{"poisson"}, \code{"negative_binomial"} or
    \code{"cox"}, or a \code{\link{family}} with its usual link. The default is \code{"cox"} for a
    \code{Surv} response, and otherwise \code{"gaussian"}.}
  \item{covariates}{terms that are always in the model, and never selected.}
  \item{weights, offset, strata}{as in \code{\link{glm}} and \code{coxph}.}
  \item{groups}{labels of rows that share a random intercept, crossed or nested.}
  \item{time}{each row's time, as numbers or dates. The noise is autoregressive along it, within
    \code{groups} if those are given.}
  \item{\dots}{the options below. A dot can stand for an underscore, as in \code{max.iter}.}
}
\details{
The arguments from \code{covariates} to \code{strata} take an expression in \code{data}, names of columns,
a formula such as \code{~ age + sex}, or values. Rows are paired by position. A dot in the formula
leaves out the columns that these use, and text that differs in every row or in none.

A factor, a basis and an interaction each enter as one term, and an interaction brings the terms under
it. If a matrix is the only candidate, as in \code{y ~ X}, its columns are selected singly. Columns
without names are \code{V1}, \code{V2} and so on.

Warnings have the class \code{screenclean_warning} and their own, such as \code{DependentRowsWarning}.
Errors from Python have the class \code{screenclean_error}. The same data gives the same answer, whatever
the seed.
}
\section{Options}{
\describe{
  \item{\code{fdr}, \code{size}}{Select as much as this expected share of false findings allows, or the
    best so many. By default the expected number of errors is made least.}
  \item{\code{prior_weights}}{How much likelier some candidates are beforehand, by name or in order.}
  \item{\code{terms}}{A label for each column: those with one label enter together. \code{FALSE} selects
    single columns.}
  \item{\code{missing}}{\code{"mean"} fills the gaps in each candidate column with its mean, in new rows
    too. \code{"drop"} drops incomplete rows, \code{c("mean", "drop")} drops what is not filled, and
    \code{"raise"} refuses gaps.}
  \item{\code{kinship}}{A matrix of the rows' relatedness, matched by row names if both it and the data
    have them.}
  \item{\code{background}}{If \code{TRUE}, every column also has a small effect, as of hidden factors.}
  \item{\code{noise}}{\code{"auto"} allows for heavy tails and outliers, and \code{"normal"} does not.}
  \item{\code{fit_intercept}}{\code{FALSE} fits through the origin.}
  \item{\code{gram}, \code{y_tilde}, \code{n}, \code{yty}}{Summary statistics in place of the rows:
    correlations and z-scores, or X'X and X'y; the number of rows; and y'y.}
  \item{\code{method}}{\code{"adaptive"} estimates its own tuning. \code{"paper"} and \code{"cran"} are the
    procedure as published and as ScreenClean computes it, and need \code{sp}, \code{tau} and \code{sigma}.}
  \item{\code{sp}, \code{tau}, \code{a}, \code{sigma}}{The expected number of signals, their least strength,
    their greatest as a multiple of that, and the standard deviation of the noise.}
  \item{\code{nm}, \code{q}, \code{q0}, \code{scale}, \code{max_iter}}{The largest graphlet; a single screening
    threshold, the least one and a factor on them; and the most rounds.}
  \item{\code{gosd}, \code{delta}, \code{bandwidth}}{A graph from \code{\link{getGOSD}}, or how to find one.}
  \item{\code{progress}}{\code{TRUE} shows a progress bar.}
}
}
\value{
A list of class \code{screencleanpy}, with \link[=summary.screencleanpy]{methods}. It keeps the rows of the
selected model's variables, and can be kept with \code{\link{saveRDS}}. Among its elements:
  \item{selected_terms}{the selected terms, as \code{\link{reformulate}} takes them.}
  \item{selected, support}{the names and positions of their columns.}
  \item{stand_ins}{for each of those, the columns that could take its place, itself included.}
  \item{table}{for each, \code{coef}, \code{z} and the \code{probability} that it or a stand-in is a signal.}
  \item{pip}{for every column, the probability that it is a signal.}
  \item{beyond}{the number of signals expected besides the selected ones.}
  \item{variance_components, autocorrelation}{what was estimated of the dependence between rows.}
  \item{rows}{the positions of the rows that were used.}
}
\seealso{\code{\link{predict.screencleanpy}}, \code{\link{plot.screencleanpy}}, \code{\link{refit}}}
\examples{
fit <- GS(log(mpg) ~ ., mtcars)
fit
formula(fit)

set.seed(1)
X <- matrix(rnorm(100 * 500), 100)
y <- 2 * X[, 3] - X[, 400] + rnorm(100)
GS(X, y)$selected
}
