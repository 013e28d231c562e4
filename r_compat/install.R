# For `python -m r_compat install`: Rscript install.R PACKAGE WITH_VIGNETTE [LIBRARY]
paths <- commandArgs(TRUE)
package <- normalizePath(paths[1])
library <- if (length(paths) > 2) paths[3] else .libPaths()[1]
if (length(paths) < 3 && file.access(library, 2) != 0) {
  library <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
}
dir.create(library, showWarnings = FALSE, recursive = TRUE)
if (file.access(library, 2) != 0) stop("Cannot write to ", library, ".", call. = FALSE)
library <- normalizePath(library)
.libPaths(c(library, .libPaths()))
Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))

has <- function(name) nzchar(system.file(package = name))
if (!has("reticulate")) try(utils::install.packages("reticulate", library))
if (!has("reticulate")) {
  stop('screencleanpy needs reticulate. In R, run install.packages("reticulate"); then try again.',
       call. = FALSE)
}

setwd(tempdir())
r_command <- function(...) system2(file.path(R.home("bin"), "R"), shQuote(c("CMD", ...))) == 0
# Only a package that was built has its vignette, and it can do without.
vignette <- as.logical(paths[2]) && all(vapply(c("knitr", "markdown", "survival"), has, NA))
if (vignette && r_command("build", package)) package <- list.files(pattern = "[.]tar[.]gz$")
if (!r_command("INSTALL", "-l", library, package)) quit(status = 1)
cat("Installed in ", library, ". In R: library(screencleanpy); ?GS\n", sep = "")
