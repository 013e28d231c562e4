\name{save_screenclean_check}
\alias{save_screenclean_check}
\title{Save ScreenClean's Results for Comparison}
\description{
Runs the five stages of the package \pkg{ScreenClean}, and saves their inputs and results.
\command{python -m r_compat check FILE} computes them again and compares, on a machine that needs no \R.
}
\usage{
save_screenclean_check(file, y.tilde, gram.full, v, r, nm = 3,
                       delta = 1 / log(p), q0 = 0.1, scale = 1,
                       lambda = sqrt(2 * v * log(p)), uu = sqrt(2 * r * log(p)),
                       sp = p^(1 - v), tau = sqrt(2 * r * log(p)),
                       max.iter = 3, std.thresh = 1.05, beta.initial = NULL)
}
\arguments{
  \item{file}{the \file{.rds} file to write.}
  \item{y.tilde, gram.full}{X'y and X'X, for \code{p} columns of unit length.}
  \item{v, r, sp, tau}{how rare and how strong the signals are: give \code{v} and \code{r}, or \code{sp} and
    \code{tau}.}
  \item{nm, delta, q0, scale, lambda, uu, max.iter, std.thresh, beta.initial}{as in \pkg{ScreenClean}.}
}
\value{The saved list, invisibly.}
\examples{
if (requireNamespace("ScreenClean", quietly = TRUE)) {
  gram <- 0.5^abs(outer(1:50, 1:50, "-"))
  save_screenclean_check(tempfile(fileext = ".rds"), 8 * gram[, 10], gram, v = 0.6, r = 5)
}
}
