fit <- GS(y ~ ., plain)
model <- lm(y ~ a + `rain mm` + g, plain)

test_that("each method answers as lm does on the selected terms", {
  expect_same_model(fit, model, new)
  expect_equal(formula(fit), formula(model), ignore_formula_env = TRUE)
  for (method in list(confint, anova, sigma, nobs, deviance, df.residual, BIC)) {
    expect_near(method(fit), method(model))
  }
  expect_near(confint(fit, "gr", 0.8), confint(model, "gr", 0.8))
  expect_near(coef(summary(fit))[, 1:4], coef(summary(model)))
  expect_near(residuals(fit, "pearson"), residuals(model, "pearson"))
  expect_equal(model.matrix(fit), model.matrix(model), ignore_attr = TRUE)
  expect_near(anova(fit, lm(y ~ a, plain)), anova(model, lm(y ~ a, plain)))
})

test_that("the posterior's intervals are Python's, also for doubtful picks", {
  doubtful <- update(fit, size = 5)
  expect_near(confint(doubtful, type = "posterior"), as.matrix(doubtful$conf_int),
              ignore_attr = TRUE)
  tidied <- broom::tidy(doubtful, conf.int = TRUE, type = "posterior")
  expect_near(tidied$conf.low, c(NA, doubtful$conf_int$lower))
})

test_that("predict has lm's intervals and types", {
  for (options in list(list(interval = "confidence"), list(interval = "prediction", level = 0.8),
                       list(se.fit = TRUE), list(type = "terms"),
                       list(interval = "prediction", weights = 1:3, se.fit = TRUE))) {
    expect_near(do.call(predict, c(list(fit, new), options)),
                do.call(predict, c(list(model, new), options)))
  }
  expect_near(predict(fit, new[c("g", "rain mm", "a")]), predict(model, new))
  expect_equal(unname(is.na(predict(fit, replace(new, "a", c(1, NA, 1))))),
               c(FALSE, TRUE, FALSE))
  expect_length(predict(fit, new[0, ]), 0)
  all <- model.matrix(~., rows)
  expect_near(predict(fit, rows, averaged = TRUE), drop(all %*% coef(fit, averaged = TRUE)))
})

test_that("broom's tables are those of lm, with the probabilities besides", {
  ours <- list(broom::tidy(fit, conf.int = TRUE), broom::glance(fit), broom::augment(fit),
               broom::augment(fit, newdata = new, interval = "prediction", se_fit = TRUE))
  theirs <- list(broom::tidy(model, conf.int = TRUE), broom::glance(model), broom::augment(model),
                 broom::augment(model, newdata = new, interval = "prediction", se_fit = TRUE))
  for (i in 1:4) {
    expect_equal(ours[[i]][names(theirs[[i]])], theirs[[i]], ignore_attr = TRUE, tolerance = 1e-6)
  }
  expect_equal(ours[[1]]$probability, c(NA, fit$table$probability))
})

test_that("the names are R's own", {
  expect_near(coef(lm(reformulate(fit$selected_terms, "y"), plain)), coef(fit))
  expect_equal(as.data.frame(fit)$variable, c("a", "`rain mm`", "gq", "gr"))
  expect_equal(names(coef(fit, all = TRUE)), colnames(model.matrix(y ~ ., plain)))
  expect_equal(as.data.frame(fit, all = TRUE)$pip, unname(fit$pip))
  expect_output(print(fit), "rain mm")
  expect_output(print(summary(fit)), "Estimate.*\\(Intercept\\).*rain mm")
})

test_that("subset, na.action, contrasts, weights and any function work as in lm", {
  data <- cbind(plain, w)
  data$a[c(4, 50)] <- NA
  data$w[7] <- 0
  twice <- function(x) 2 * x
  sums <- list(g = "contr.sum")
  formula <- y + b ~ twice(a) + splines::ns(`rain mm`, 2) + g + offset(b)
  fit <- GS(update(formula, ~ . + h), data, subset = c > -1, na.action = na.exclude,
            contrasts = sums,
            weights = w)
  model <- lm(formula, data, subset = c > -1, na.action = na.exclude, contrasts = sums, weights = w)
  expect_same_model(fit, model, new)
  expect_equal(nobs(fit), nobs(model))
  expect_output(print(fit), "deleted due to missingness")
})

test_that("the refit keeps the fit's rows, and can be updated anywhere", {
  data <- plain
  data$c[1:9] <- NA
  again <- update(refit(GS(y ~ ., data)), . ~ . - g)
  expect_near(coef(again), coef(lm(y ~ a + `rain mm`, plain[-(1:9), ])))
  expect_near(coef(refit(fit, plain[1:60, ])), coef(update(model, data = plain[1:60, ])))
})

test_that("an interaction brings the terms under it", {
  data <- cbind(rows, y = 2 * rows$a * (rows$g == "q") - rows$a + noise / 2)
  expect_same_model(GS(y ~ (a + b + g)^2, data), lm(y ~ a * g, data), new)
})

test_that("there may be no intercept, covariates, or nothing to select", {
  expect_same_model(GS(y ~ 0 + a + b + g + `rain mm`, plain), lm(y ~ 0 + a + g + `rain mm`, plain),
                    new)
  expect_same_model(GS(y ~ ., plain, covariates = ~ h + poly(b, 2)),
                    lm(y ~ h + poly(b, 2) + a + `rain mm` + g, plain), new)
  data <- cbind(rows, y = noise)
  expect_same_model(GS(y ~ ., data, size = 0), lm(y ~ 1, data), new)
})

test_that("columns stand for themselves where the selected terms would give others", {
  by_column <- GS(y ~ ., plain, terms = FALSE)
  expect_equal(by_column$selected, c("a", "`rain mm`", "gr"))
  expect_near(unname(coef(refit(by_column))), unname(coef(by_column)))
  expect_near(predict(by_column, new), predict(lm(y ~ a + `rain mm` + I(g == "r"), plain), new))
  # Here h has all its levels, and g only contrasts.
  late <- GS(y ~ 0 + h + g + a, transform(plain, y = a + 2 * (g == "r") + noise / 2))
  expect_near(fitted(refit(late)), fitted(late))
})

test_that("gaps are filled alike in old and new rows", {
  data <- plain
  data$a[1:5] <- NA
  filled <- within(data, a[1:5] <- weighted.mean(a, w, na.rm = TRUE))
  fit <- GS(y ~ ., data, missing = "mean", weights = w)
  model <- lm(y ~ a + `rain mm` + g, filled, weights = w)
  expect_near(coef(fit), coef(model))
  expect_near(predict(fit, data[4:6, ]), predict(model, filled[4:6, ]))
  expect_near(c(logLik(fit)), c(logLik(model)))
})

test_that("update changes the candidates", {
  expect_equal(coef(update(fit, . ~ . - a, fdr = 0.01)), coef(GS(y ~ . - a, plain, fdr = 0.01)))
  expect_equal(nobs(update(fit, data = plain[1:90, ])), 90)
})

test_that("each picture names what it shows", {
  for (kind in c("scores", "pip", "coef", "graph")) expect_true("a" %in% drawn(plot(fit, kind)))
  expect_true(names(which.max(abs(residuals(fit)))) %in% drawn(plot(fit, "residuals")))
  expect_true("Mine" %in% drawn(plot(fit, main = "Mine")))
  none <- update(fit, size = 0)
  for (kind in c("scores", "pip", "coef", "residuals", "graph")) {
    expect_silent(drawn(plot(none, kind)))
  }
})
