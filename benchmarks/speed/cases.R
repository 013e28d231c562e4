# The timed work in R: Rscript cases.R CASE FOLDER [NUMBER ...]. Prints one line of JSON.
arguments <- commandArgs(trailingOnly = TRUE)
numbers <- as.numeric(arguments[-(1:2)])

read_doubles <- function(name, rows = NULL) {
  path <- file.path(arguments[2], name)
  values <- readBin(path, "double", file.size(path) / 8)
  if (!is.null(rows)) dim(values) <- c(rows, length(values) / rows)
  values
}

report <- function(work, scored = FALSE) {
  times <- system.time(estimate <- work)
  seconds <- if (nzchar(Sys.getenv("BENCHMARK_CPU_TIME"))) sum(times[1:2]) else times[["elapsed"]]
  errors <- if (scored) sum(sign(as.vector(estimate)) != sign(read_doubles("beta")))
  cat(sprintf('{"seconds": %f', seconds), sprintf(', "errors": %d', errors), "}\n", sep = "")
}

if (startsWith(arguments[1], "glmnet")) {
  suppressMessages(library(glmnet))
  y <- read_doubles("y")
  X <- read_doubles("X", length(y))
} else {
  suppressMessages(library(ScreenClean))
  y_tilde <- read_doubles("y_tilde")
  p <- length(y_tilde)
  gram <- read_doubles("gram", p)
}

switch(arguments[1],
  glmnet_default = report(glmnet(X, y)),
  glmnet_cv = report(cv.glmnet(X, y, foldid = rep_len(1:10, length(y)))),
  glmnet_short = report(glmnet(X, y, nlambda = 30, lambda.min.ratio = 0.1)),
  three_steps = report(scored = TRUE, {
    v <- numbers[1]
    r <- numbers[2]
    kept <- ScreeningStep(y_tilde, gram, FindAllCG(gram != 0, 3), 3, v, r)
    CleaningStep(kept, y_tilde, gram, sqrt(2 * v * log(p)), sqrt(2 * r * log(p)))
  }),
  iterated = report(scored = TRUE, {
    parts <- lapply(ThresholdGram(gram), as.matrix)
    graphlets <- FindAllCG(parts[[1]] != 0, 3)
    IterGS(y_tilde, parts[[1]], parts[[2]], graphlets, numbers[1], numbers[2], 3)$estimate
  })
)
