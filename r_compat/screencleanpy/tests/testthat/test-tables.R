frame <- as.data.frame(X)
fit <- GS(X, y)

test_that("a matrix, a Matrix, a data frame and a formula give one answer", {
  expect_same_model(fit, lm(y ~ V3 + V8, frame), frame[1:3, ])
  for (other in list(GS(Matrix::Matrix(X, sparse = TRUE), cbind(y)), GS(x = frame, y = y),
                     GS(y ~ ., frame), GS(X, y, gosd = getGOSD(X)))) {
    expect_near(other$pip, fit$pip)
  }
  expect_equal(GS(y ~ X)$selected, c("X3", "X8"))
  expect_equal(UPS(X, y, max.iter = 20)$nm, 1)
  expect_near(predict(fit, X[1:3, ]), predict(GS(frame, y), frame[1:3, c(8, 3)]))
})

test_that("Python leaves the matrix that it borrows as it was", {
  holes <- replace(X, 5, NA)
  copy <- holes + 0
  GS(holes, y, missing = "mean", weights = w)
  expect_identical(holes, copy)
})

test_that("a wide table needs no terms, and a fit keeps only what it selected", {
  wide <- cbind(as.data.frame(cbind(X, matrix(rnorm(n * 400), n))), g = rows$g,
                id = paste0("s", 1:n))
  wide$y <- y + 2 * (rows$g == "q")
  wide$V100[3] <- NA
  fit <- GS(y ~ ., wide)
  expect_same_model(fit, lm(y ~ g + V3 + V8, wide[-3, ]), wide[1:2, ])
  expect_setequal(names(fit$data), c("y", "g", "V3", "V8"))
  expect_output(print(fit), "identifiers or constants: 'id'")
})

test_that("covariates are values, names or positions", {
  model <- lm(y ~ V1 + V3 + V8, frame)
  for (covariates in list(1, "V1", ~V1)) {
    expect_same_model(GS(X, y, covariates = covariates), model, frame[1:3, ])
  }
  apart <- GS(X, y, covariates = rows[c("b", "g")])
  model <- lm(y ~ b + g + V3 + V8, cbind(frame, rows))
  expect_near(predict(apart, X[1:3, ], covariates = rows[1:3, ]), predict(model)[1:3])
  expect_error(predict(apart, X[1:3, ]), "Pass covariates")
  half <- refit(apart, X[1:90, ], y = y[1:90], covariates = rows[1:90, ])
  expect_near(coef(half), coef(update(model, subset = 1:90)))
})

test_that("summary statistics need no rows", {
  centred <- scale(X, scale = FALSE)
  ours <- GS(gram = crossprod(centred), y_tilde = crossprod(centred, y), n = n,
             yty = sum((y - mean(y))^2))
  expect_near(coef(ours), coef(fit)[-1])
  expect_near(diag(vcov(ours)), diag(vcov(fit))[-1])
  expect_near(unname(predict(ours, X[1:2, ])), drop(X[1:2, c(3, 8)] %*% coef(ours)))
  expect_equal(broom::tidy(ours)$term, c("V3", "V8"))
  expect_equal(broom::glance(ours)$n.selected, 2)
  expect_error(refit(ours), "no rows")
})

test_that("a graph has the strong correlations", {
  X[, 5] <- X[, 2] - X[, 5] / 2
  graph <- getGOSD(X, delta = 0.5)
  expect_equal(as.data.frame(graph),
               data.frame(from = "V2", to = "V5", correlation = cor(X[, 2], X[, 5])))
  expect_equal(getGOSD(~., as.data.frame(X), delta = 0.5)$edges, graph$edges)
  expect_equal(getGOSD(gram = cor(X), delta = 0.5)$edges, graph$edges)
  expect_true("V5" %in% drawn(plot(graph)))
})

test_that("slips get a message in R's terms", {
  expect_error(GS(replace(X, 5, NA), y), "row 5, column 'V1'", class = "screenclean_error")
  expect_error(GS(X, y, sigam = 1), "Did you mean 'sigma'")
  expect_error(GS(X, y, 3), "without a name")
  expect_error(GS(y, X), "X must be a matrix")
  expect_error(GS(X), "y is missing")
  expect_error(GS(X, y[-1]), "179 rows")
  expect_error(GS(X, y, weights = 1:3), "each of the 180 rows")
  expect_error(GS(X, y, covariates = "age"), "names 'age'")
  expect_error(GS(X, y > 1, family = binomial("probit")), "logit link")
  expect_error(GS(y ~ a + (a | g), plain), "random intercepts")
  expect_error(GS(y ~ aa, plain), "'aa' not found")
  expect_error(GS(y ~ a + g, plain, subset = g == "p"), "'g' has only one level")
  expect_error(GS(y ~ 1, plain), "no variable")
  expect_error(predict(fit, X[, -1]), "19 columns")
  expect_error(predict(fit, new_data = X), "Unused argument: new_data")
  expect_error(predict(GS(frame, y), frame[1:4]), "lacks the columns 'V8'")
  expect_error(predict(GS(y ~ g, plain), data.frame(g = "s")), "new levels 's'")
  expect_warning(GS(`rownames<-`(X, 1:n), setNames(y, n:1)), "paired by position")
  expect_warning(GS(y ~ ., replace(plain, "b", c(1:60, rep(NA, 120)))),
                 class = "MissingDataWarning")
})
