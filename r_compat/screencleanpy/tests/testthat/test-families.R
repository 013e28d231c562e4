set.seed(2)

expect_same_glm <- function(fit, model, new) {
  expect_same_model(fit, model, new, 1e-4)
  expect_near(predict(fit, new, "response", se.fit = TRUE),
              predict(model, new, "response", se.fit = TRUE), 1e-3)
  expect_near(residuals(fit, "response"), residuals(model, "response"), 1e-4)
  expect_near(confint(fit), suppressMessages(confint(model)))
  expect_near(broom::tidy(fit, exponentiate = TRUE)$estimate, unname(exp(coef(model))), 1e-4)
}

test_that("two classes are glm's", {
  data <- cbind(rows, y = ifelse(runif(n) < plogis(2 * signal), "yes", "no"))
  model <- glm(factor(y) ~ a + `rain mm` + g, binomial, data)
  fit <- GS(y ~ ., data, family = binomial)
  expect_same_glm(fit, model, new)
  expect_near(anova(fit, test = "Chisq")$Deviance, anova(model, test = "Chisq")$Deviance)
  expect_near(broom::glance(fit)$deviance, deviance(model))
})

test_that("successes and failures are glm's", {
  data <- cbind(rows, k = rbinom(n, 6, plogis(signal)))
  expect_same_glm(GS(cbind(k, 6 - k) ~ ., data, family = binomial),
                  glm(cbind(k, 6 - k) ~ a + `rain mm` + g, binomial, data), new)
})

test_that("counts are those of glm and glm.nb", {
  data <- cbind(rows, years = w, y = round(w * exp(1 + signal / 2)))
  new$years <- 1:3
  model <- glm(y ~ a + `rain mm` + g + offset(log(years)), poisson, data)
  expect_same_glm(GS(y ~ ., data, family = poisson, offset = log(years)), model, new)
  data$y <- rnbinom(n, mu = w * exp(1 + signal), size = 3)
  expect_same_glm(GS(y ~ . - years + offset(log(years)), data, family = "negative_binomial"),
                  MASS::glm.nb(formula(model), data), new)
})

test_that("survival times are coxph's", {
  data <- cbind(rows, days = ceiling(30 * rexp(n, exp(signal))), dead = runif(n) < 0.8)
  fit <- GS(Surv(days, dead) ~ . + strata(h), data)
  strata <- survival::strata
  model <- survival::coxph(survival::Surv(days, dead) ~ a + `rain mm` + g + strata(h), data)
  expect_same_model(fit, model, new, 1e-4)
  expect_near(confint(fit), confint(model), 1e-4)
  for (type in c("risk", "expected", "survival")) {
    expect_near(predict(fit, data[1:5, ], type), predict(model, data[1:5, ], type))
  }
  expect_near(anova(fit)$loglik, anova(model)$loglik)
  expect_near(broom::glance(fit)$concordance, broom::glance(model)$concordance)
  expect_equal(survival::survfit(refit(fit), new)$surv, survival::survfit(model, new)$surv)
  expect_true("high risk" %in% drawn(plot(fit, "survival")))
  sums <- GS(Surv(days, dead) ~ a + g, data, contrasts = list(g = "contr.sum"))
  expect_near(coef(refit(sums)), coef(sums), 1e-4)
  times <- survival::Surv(data$days / 2, data$days, data$dead)
  late <- GS(as.matrix(rows[1:3]), times, covariates = rows["g"], size = 1)
  expect_near(coef(late), coef(survival::coxph(times ~ g + a, rows)), 1e-4)
})
