\name{tidy.screencleanpy}
\alias{tidy.screencleanpy}
\alias{glance.screencleanpy}
\alias{augment.screencleanpy}
\title{Tidy Tables of a Selection}
\description{
\pkg{broom}'s \code{tidy}, \code{glance} and \code{augment} give its columns for the selected model, and take
\code{conf.int}, \code{conf.level} and \code{exponentiate}; and \code{data}, \code{newdata},
\code{type.predict}, \code{type.residuals}, \code{se_fit} and \code{interval}.

\code{tidy} adds \code{probability}, \code{pip} and \code{stand.ins}. Its p-values do not allow for the
selection; with \code{type = "posterior"} its intervals do. \code{glance} adds \code{n.candidates},
\code{n.selected}, \code{converged} and the number of signals expected \code{beyond} those selected.
}
\examples{
if (requireNamespace("broom")) {
  fit <- GS(Fertility ~ ., swiss)
  print(broom::tidy(fit, conf.int = TRUE))
  print(broom::glance(fit))
  print(broom::augment(fit))
}
}
