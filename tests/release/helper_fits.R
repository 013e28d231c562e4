# Fits by the R file that `python -m r_compat helper` writes, with their predictions.
# To record a release: Rscript helper_fits.R HELPER.R FITS.rds
paths <- commandArgs(TRUE)
source(paths[1])
options(screenclean.python = Sys.getenv("SCREENCLEAN_PYTHON", "python"))
set.seed(1)
frame <- data.frame(a = rnorm(60), b = rnorm(60), c = rnorm(60), g = gl(3, 20), w = runif(60, 1, 2))
frame$y <- with(frame, 3 * a + 2 * b^2 + 4 * (g == 3) + rnorm(60) / 2)
frame$c[5] <- NA
fits <- list(
  matrix = GS(as.matrix(frame[1:2]), frame$y > 2, family = binomial),
  formula = GS(y ~ a + poly(b, 2) + c + g, frame, weights = w, missing = "mean")
)
saveRDS(list(frame = frame, fits = fits, predicted = lapply(fits, predict, frame[1:6, ])), paths[2])
