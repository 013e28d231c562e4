# Usage: Rscript effects.R FILE
# FILE is an .rds list of matrices, each with the response, the treatment and the controls as its
# columns. Prints hdm's estimate by double selection, and its standard error, for each.
for (table in readRDS(commandArgs(trailingOnly = TRUE)[1])) {
  fit <- hdm::rlassoEffect(table[, -(1:2)], table[, 1], table[, 2], method = "double selection")
  cat(fit$alpha, fit$se, "\n")
}
