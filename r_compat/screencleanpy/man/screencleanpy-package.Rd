\name{screencleanpy-package}
\alias{screencleanpy-package}
\alias{screencleanpy}
\docType{package}
\title{Find the Few Variables that Matter}
\description{
Graphlet Screening tests correlated variables together, and so finds signals that cancel each other.
\code{\link{GS}} selects with no tuning, \code{\link{refit}} gives R's own model of the selected terms,
and \code{\link{treatment_effect}} estimates one effect while it selects the controls.

The selection is done by the Python package screenclean: see \code{\link{screenclean_python}}. A finished
fit is plain R data, and needs no Python.
}
\references{
Jin, Zhang and Zhang (2014). Optimality of Graphlet Screening in High Dimensional Variable Selection.
\emph{Journal of Machine Learning Research} 15.
}
