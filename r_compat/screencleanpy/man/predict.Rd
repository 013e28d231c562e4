\name{predict.screencleanpy}
\alias{predict.screencleanpy}
\title{Predict from a Selection}
\description{As for \code{lm}, \code{glm} or \code{coxph} on the selected terms. Python is not needed.}
\usage{
\method{predict}{screencleanpy}(object, newdata = NULL, type = NULL, se.fit = FALSE,
        interval = c("none", "confidence", "prediction"), level = 0.95,
        averaged = FALSE, weights = 1, reference = NULL, ...)
}
\arguments{
  \item{object}{a fit from \code{\link{GS}}.}
  \item{newdata}{new rows. Columns go by name if both sides have names, and then only those of the
    selected terms are needed.}
  \item{type}{\code{"link"} (the default), \code{"response"} or \code{"terms"}; for survival times,
    \code{"lp"} (the default), \code{"risk"}, \code{"expected"}, \code{"survival"} or \code{"terms"}.}
  \item{se.fit, interval, level, weights}{as in \code{\link{predict.lm}}. They do not allow for the selection.
    For two classes and counts, a confidence interval is found on the scale of the link.}
  \item{averaged}{whether to average over models. That usually predicts better, and may need every column.
    For survival times it is not centred.}
  \item{reference}{for survival times, as in \code{survival::predict.coxph}.}
  \item{\dots}{the new rows' \code{covariates}, \code{offset}, \code{groups} or \code{strata}, if the fit
    had them as values and \code{newdata} lacks them.}
}
\details{The effect of a group is added if the fit has seen that group.}
\value{A vector; a matrix for intervals or terms; or with \code{se.fit}, a list.}
\examples{
fit <- GS(mpg ~ ., mtcars[-(1:3), ])
predict(fit, mtcars[1:3, ], interval = "prediction")
predict(fit, mtcars[1:3, ], averaged = TRUE)
}
