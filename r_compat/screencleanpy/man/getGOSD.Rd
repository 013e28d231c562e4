\name{getGOSD}
\alias{getGOSD}
\title{The Graph of Strong Dependence}
\description{Finds which columns are strongly correlated, to look at or to pass to \code{\link{GS}} as \code{gosd}.}
\usage{getGOSD(X, data, ...)}
\arguments{
  \item{X, data}{as in \code{GS}. A formula needs no response.}
  \item{\dots}{\code{delta}, the least correlation of an edge; \code{bandwidth}, to look only among columns
    this close; \code{max_degree}, to keep only so many strongest edges of a column; and as in \code{GS},
    \code{gram}, \code{n}, \code{covariates}, \code{weights}, \code{fit_intercept}, \code{missing} and
    \code{progress}.}
}
\value{
A list with the \code{names} of the columns, the \code{edges} and \code{delta}. It has methods for
\code{print}, \code{plot} and \code{as.data.frame}.
}
\examples{
graph <- getGOSD(mtcars, delta = 0.8)
as.data.frame(graph)
plot(graph)
}
