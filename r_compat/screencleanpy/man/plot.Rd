\name{plot.screencleanpy}
\alias{plot.screencleanpy}
\title{Draw a Selection}
\description{Pictures of a fit, with the names of what was selected.}
\usage{
\method{plot}{screencleanpy}(x, kind = c("scores", "pip", "coef", "residuals", "graph", "survival"), ...)
}
\arguments{
  \item{x}{a fit from \code{\link{GS}}.}
  \item{kind}{each column's z-score when it is fitted alone; its posterior probability; the 30 largest
    coefficients, per standard deviation and with intervals; residuals against fitted values; the strong
    correlations around the selection; or survival in each third of the rows by predicted risk.}
  \item{\dots}{arguments of \code{\link{plot.default}}.}
}
\value{\code{x}, invisibly.}
\examples{
fit <- GS(Fertility ~ ., swiss)
for (kind in c("scores", "pip", "coef", "residuals", "graph")) plot(fit, kind)
}
