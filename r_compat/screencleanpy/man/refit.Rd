\name{refit}
\alias{refit}
\alias{refit.screencleanpy}
\title{R's Own Model of the Selected Terms}
\description{Fits the selected terms with R's own function, on the rows of the fit or on new ones.}
\usage{
refit(object, ...)
\method{refit}{screencleanpy}(object, newdata = data, ..., data = NULL)
}
\arguments{
  \item{object}{a fit from \code{\link{GS}}. A model from \pkg{lme4} is passed on to its \code{refit}.}
  \item{newdata, data}{other rows, on which tests and intervals are valid for the selected model.}
  \item{\dots}{arguments of the fitting function; and the new rows' \code{y}, \code{covariates} and the like,
    if the fit had them as values.}
}
\details{
If the selected terms would not give the selected columns, as after \code{terms = FALSE}, where gaps
were filled or where the function takes no \code{contrasts}, each column is a variable of its own. \R has no model for a \code{kinship} or a
\code{background}, and summary statistics have no rows; \code{logLik} and \code{anova} are then refused too.
}
\value{
The result of \code{lm}, \code{glm}, \code{MASS::glm.nb} or \code{survival::coxph}; with groups, of
\code{lme4::lmer}, \code{glmer} or \code{glmer.nb}; with time, of \code{nlme::gls} or \code{lme}. Its call holds
its data, so \code{update} and \code{step} work anywhere.
}
\examples{
odd <- seq(1, nrow(quakes), 2)
fit <- GS(stations ~ ., quakes[odd, ])
summary(refit(fit, quakes[-odd, ]))
}
