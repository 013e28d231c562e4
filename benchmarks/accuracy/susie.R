# Usage: Rscript susie.R FOLDER ROWS EFFECTS INTERCEPT LOOSE
# Fits each column of FOLDER/Y on FOLDER/X (raw doubles, column by column), and prints a line for
# each credible set: the response, the top variable, its sign, and the members, counted from 0.
# With LOOSE, a variable in no set with a PIP above 0.5 gets a line too, without members.
# A line "pip" gives the response, a variable with a PIP above 0.1, its sign and the PIP; a line
# "loose" the response, and the top variable of a 90% credible set with its sign.
arguments <- commandArgs(trailingOnly = TRUE)
read_matrix <- function(name) {
  path <- file.path(arguments[1], name)
  matrix(readBin(path, "double", file.size(path) / 8), nrow = as.integer(arguments[2]))
}
X <- read_matrix("X")
Y <- read_matrix("Y")
if (mean(X != 0) < 0.05) X <- Matrix::Matrix(X, sparse = TRUE)
options(matprod = "blas")  # skips a scan for NaN before every product

for (draw in seq_len(ncol(Y))) {
  set.seed(1)  # the purity of a large set is judged on a sample of it
  fit <- susieR::susie(X, Y[, draw], L = as.integer(arguments[3]),
                       intercept = as.logical(arguments[4]))
  for (i in seq_along(fit$sets$cs)) {
    effect <- fit$sets$cs_index[i]
    top <- which.max(fit$alpha[effect, ])
    cat(draw - 1L, top - 1L, sign(fit$mu[effect, top]), as.integer(fit$sets$cs[[i]]) - 1L, "\n")
  }
  signs <- sign(colSums(fit$alpha * fit$mu))
  for (j in which(fit$pip > 0.1)) cat("pip", draw - 1L, j - 1L, signs[j], fit$pip[j], "\n")
  for (effect in susieR::susie_get_cs(fit, X = X, coverage = 0.9)$cs_index) {
    top <- which.max(fit$alpha[effect, ])
    cat("loose", draw - 1L, top - 1L, sign(fit$mu[effect, top]), "\n")
  }
  if (as.logical(arguments[5])) {
    for (j in setdiff(which(fit$pip > 0.5), unlist(fit$sets$cs))) {
      cat(draw - 1L, j - 1L, signs[j], "\n")
    }
  }
}
