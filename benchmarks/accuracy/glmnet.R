# Usage: Rscript glmnet.R FOLDER ROWS FAMILY
# Fits each column of FOLDER/Y on FOLDER/X (raw doubles, column by column), leaving out the rows
# where it is NaN. Writes to FOLDER/fits, for each: the CPU seconds, then the intercept and the
# coefficients at lambda.min, then those at lambda.1se.
arguments <- commandArgs(trailingOnly = TRUE)
data <- lapply(file.path(arguments[1], c("X", "Y")), function(path) {
  matrix(readBin(path, "double", file.size(path) / 8), nrow = as.integer(arguments[2]))
})
X <- data[[1]]
Y <- data[[2]]
suppressMessages(library(glmnet))
invisible(glmnet(X[, 1:2], seq_len(nrow(X))))  # the first call loads code

fits <- apply(Y, 2, function(y) {
  set.seed(1)
  used <- !is.na(y)
  rows <- X[used, ]
  seconds <- sum(system.time(fit <- cv.glmnet(rows, y[used], family = arguments[3]))[1:2])
  c(seconds, as.vector(coef(fit, "lambda.min")), as.vector(coef(fit, "lambda.1se")))
})
writeBin(as.vector(fits), file.path(arguments[1], "fits"))
