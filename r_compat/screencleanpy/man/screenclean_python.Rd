\name{screenclean_python}
\alias{screenclean_python}
\alias{install_screenclean}
\title{The Python that Does the Work}
\description{
\code{screenclean_python} starts Python, as the first fit would, and says which it is.
\code{install_screenclean} makes a virtual environment with screenclean, in the folder
\code{tools::R_user_dir("screencleanpy")}.
}
\usage{
screenclean_python()

install_screenclean(source = NULL, python = NULL)
}
\arguments{
  \item{source}{what pip is to install: the folder of a clone, a wheel, or \code{"git+"} and a URL. By
    default, the clone or the commit that this package was installed from.}
  \item{python}{a Python of version 3.11 or newer; by default, one on the \env{PATH}.}
}
\details{
The Python must have the same version of screenclean as this package. The first of these that is set is
used, and no other: \code{options(screenclean.python = )}; the Python that \pkg{reticulate} runs already;
\env{SCREENCLEAN_PYTHON}; \env{RETICULATE_PYTHON}.

If none is set, these are tried in turn: the Python that ran \command{python -m r_compat install}; that of
\code{install_screenclean}; the \file{.venv} of the clone that this package was installed from; those on the
\env{PATH}. An interactive session then offers to make one.

Python starts once in a session, and cannot be changed afterwards. An interrupt stops a fit.
}
\value{The path of the Python.}
\examples{
screenclean_python()
\dontrun{install_screenclean("~/screenclean")}
}
