# Usage: Rscript susie_rss.R FOLDER VARIANTS LOCI ROWS
# FOLDER/loci holds each locus's z-scores and then its correlations, as raw doubles. Prints a line
# for each credible set: the locus, the top variant, its sign, and the members, counted from 0.
# A locus that susie_rss refuses gets no line. The last line is the CPU time of the fits.
arguments <- commandArgs(trailingOnly = TRUE)
p <- as.integer(arguments[2])
loci <- file(file.path(arguments[1], "loci"), "rb")
options(matprod = "blas")  # skips a scan for NaN before every product
invisible(loadNamespace("susieR"))

seconds <- 0
for (locus in seq_len(as.integer(arguments[3]))) {
  z <- readBin(loci, "double", p)
  R <- matrix(readBin(loci, "double", p * p), p)
  set.seed(1)  # the purity of a large set is judged on a sample of it
  seconds <- seconds + sum(system.time(gcFirst = FALSE, fit <- tryCatch(
    susieR::susie_rss(z, R, n = as.numeric(arguments[4])),
    error = function(refusal) NULL
  ))[1:2])
  for (i in seq_along(fit$sets$cs)) {
    effect <- fit$sets$cs_index[i]
    top <- which.max(fit$alpha[effect, ])
    cat(locus - 1L, top - 1L, sign(fit$mu[effect, top]), as.integer(fit$sets$cs[[i]]) - 1L, "\n")
  }
}
cat(seconds, "\n")
