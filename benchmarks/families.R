# Usage: Rscript families.R FOLDER ROWS FAMILY
# Fits FOLDER/Y on FOLDER/X (raw doubles, column by column) with cv.glmnet's defaults. Writes to
# FOLDER/fit the CPU seconds, then the coefficients at lambda.min, then those at lambda.1se.
arguments <- commandArgs(trailingOnly = TRUE)
data <- lapply(file.path(arguments[1], c("X", "Y")), function(path) {
  matrix(readBin(path, "double", file.size(path) / 8), nrow = as.integer(arguments[2]))
})
X <- data[[1]]
y <- data[[2]]
suppressMessages(library(glmnet))
y <- if (ncol(y) == 2) survival::Surv(y[, 1], y[, 2]) else y[, 1]
invisible(glmnet(X[, 1:2], y, family = arguments[3]))  # the first call loads code

set.seed(1)
seconds <- system.time(fit <- cv.glmnet(X, y, family = arguments[3]))[["user.self"]]
slopes <- function(at) tail(as.vector(coef(fit, at)), ncol(X))
writeBin(c(seconds, slopes("lambda.min"), slopes("lambda.1se")), file.path(arguments[1], "fit"))
