set.seed(3)
id <- gl(30, 6)

test_that("groups are lmer's", {
  data <- cbind(rows, id, y = signal + rnorm(30)[id] + noise / 2)
  model <- lme4::lmer(y ~ a + `rain mm` + g + (1 | id), data)
  fit <- GS(y ~ . + (1 | id), data)
  expect_equal(formula(fit), formula(model), ignore_formula_env = TRUE)
  expect_s4_class(lme4::refit(fit), "lmerMod")
  expect_near(coef(fit), lme4::fixef(model), 1e-4)
  expect_same_vcov(vcov(fit), vcov(model), 1e-3)
  for (method in list(fitted, residuals, logLik, sigma, anova)) {
    expect_near(method(fit), method(model), 1e-3)
  }
  new$id <- c("3", "30", "unseen")
  expect_near(predict(fit, new), predict(model, new, allow.new.levels = TRUE), 1e-4)
  expect_near(predict(fit, new[names(rows)]), predict(model, new, re.form = NA), 1e-4)
  expect_equal(coef(GS(y ~ ., data, groups = id)), coef(fit))
  expect_equal(logLik(GS(y ~ ., data, groups = factor(id))), logLik(fit))
  expect_equal(broom::glance(fit)$AIC, AIC(model))
  # With this package attached last, refit() must still serve lme4's own models.
  expect_equal(lme4::fixef(refit(model, 2 * data$y)), lme4::fixef(lme4::refit(model, 2 * data$y)))
})

test_that("groups can be nested", {
  site <- gl(10, 18)
  data <- cbind(rows, site, ward = gl(3, 6, n),
                y = signal + rnorm(10)[site] + rnorm(30)[id] + noise / 2)
  model <- lme4::lmer(y ~ a + `rain mm` + g + (1 | site / ward), data)
  expect_near(predict(GS(y ~ . + (1 | site / ward), data), data[1:9, ]),
              predict(model, data[1:9, ]), 1e-3)
})

test_that("time is gls's", {
  data <- data.frame(rows[1:3], day = as.Date("2020-01-01") + 1:n)
  data$y <- data$a + as.vector(arima.sim(list(ar = 0.7), n))
  fit <- GS(y ~ ., data, time = day)
  model <- nlme::gls(y ~ a, data, nlme::corAR1())
  expect_s3_class(refit(fit), "gls")
  expect_near(coef(fit), coef(model), 1e-3)
  expect_near(c(logLik(fit)), c(logLik(model)), 1e-5)
  expect_near(confint(fit)["a", ], nlme::intervals(model)$coef["a", -2], 1e-3, ignore_attr = TRUE)

  # A panel of months, with gaps and out of order.
  months <- seq(as.Date("2020-01-01"), by = "month", length.out = 18)
  panel <- cbind(data, unit = gl(10, 18), month = months, step = 1:18)[sample(n, 160), ]
  panel$y <- panel$y + 2 * rnorm(10)[panel$unit]
  fit <- GS(y ~ a + b + (1 | unit), panel, time = month, subset = c > -1.5)
  model <- nlme::lme(y ~ a, panel, ~ 1 | unit, nlme::corAR1(form = ~ step | unit),
                     subset = c > -1.5)
  expect_near(c(logLik(fit)), c(logLik(model)), 1e-5)
  expect_near(coef(fit), nlme::fixef(model), 1e-3)
})

test_that("two classes in groups are near glmer's, which is their refit", {
  data <- cbind(rows[1:3], id, y = runif(n) < plogis(2 * rows$a + rnorm(30)[id]))
  fit <- GS(y ~ . + (1 | id), data, family = binomial)
  model <- lme4::glmer(y ~ a + (1 | id), data, binomial)
  expect_near(logLik(fit), logLik(model))
  expect_near(fitted(fit), fitted(model), 0.1)
})

test_that("a kinship follows the rows that are used, by position or by name", {
  data <- cbind(rows, y = signal + rnorm(30)[id] + noise / 2)
  kinship <- 1 * outer(id, id, "==")
  fit <- GS(y ~ ., data, kinship = kinship, subset = -(1:4))
  model <- lme4::lmer(y ~ a + `rain mm` + g + (1 | id), data, subset = -(1:4))
  expect_near(coef(fit), lme4::fixef(model), 1e-3)
  expect_same_vcov(vcov(fit), vcov(model), 1e-3)
  rownames(data) <- rownames(kinship) <- paste0("m", 1:n)
  expect_near(coef(GS(y ~ ., data[n:5, ], kinship = kinship)), coef(fit), 1e-5)
  expect_error(refit(fit), "kinship")
  expect_equal(nrow(broom::augment(fit)), n - 4)
})
