# Effects are strong, so that the terms to select are beyond doubt.
set.seed(1)
n <- 180
rows <- data.frame(
  a = rnorm(n), b = rnorm(n), c = rnorm(n), "rain mm" = runif(n, 1, 9),
  g = gl(3, 1, n, c("p", "q", "r")),
  h = sample(c("east", "west"), n, TRUE), check.names = FALSE
)
signal <- with(rows, a - 0.4 * (`rain mm` - 5) + 1.5 * (g == "r"))
noise <- rnorm(n)
w <- runif(n, 1, 2)
plain <- cbind(rows, y = signal + noise / 2)
new <- rows[c(9, 4, 2), ]
X <- matrix(rnorm(n * 20), n)
y <- 1 + 2 * X[, 3] - X[, 8] + noise

# Python and R stop their iterations at different points.
expect_near <- function(ours, theirs, tolerance = 1e-6, ...) {
  testthat::expect_equal(ours, theirs, tolerance = tolerance, ...)
}

# On the scale of correlations, since a tolerance is absolute for small numbers.
expect_same_vcov <- function(ours, theirs, tolerance) {
  scale <- tcrossprod(sqrt(diag(as.matrix(theirs))))
  expect_near(ours / scale, as.matrix(theirs) / scale, tolerance)
}

expect_same_model <- function(fit, model, new, tolerance = 1e-6) {
  expect_s3_class(refit(fit), class(model), exact = TRUE)
  names <- names(coef(model))
  expect_setequal(names(coef(fit)), names)
  expect_near(coef(fit)[names], coef(model), tolerance)
  expect_near(coef(refit(fit))[names], coef(model))
  expect_same_vcov(vcov(fit)[names, names, drop = FALSE], vcov(model), 10 * tolerance)
  expect_near(predict(fit, new), predict(model, new), tolerance)
  for (method in list(fitted, residuals, predict, logLik, AIC)) {
    expect_near(method(fit), method(model), tolerance)
  }
}

drawn <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  force(code)
  texts <- lapply(grDevices::recordPlot()[[1]],
                  function(step) Filter(is.character, as.list(step[[2]])))
  unname(unlist(texts))
}
