set.seed(4)
data <- cbind(rows, dose = 2 * rows$b + rnorm(n))
data$y <- 0.5 * data$dose + signal + noise / 2

test_that("an effect is lm's, with what predicts the response or the treatment", {
  effect <- treatment_effect(y ~ ., data, treatment = dose)
  expect_setequal(effect$controls, c("a", "b", "`rain mm`", "g"))
  expect_near(coef(effect), coef(lm(y ~ dose + a + b + `rain mm` + g, data))["dose"])
  expect_near(c(confint(effect)), c(effect$table$lower, effect$table$upper))
  tidied <- broom::tidy(effect, conf.int = TRUE)
  expect_near(unlist(tidied[c("std.error", "p.value", "conf.low")]),
              unlist(as.data.frame(effect)[c("std_error", "p_value", "lower")]), ignore_attr = TRUE)
  expect_output(print(summary(effect)), "Effect on y")
  expect_true("dose: selected" %in% drawn(plot(effect)))
  expect_equal(coef(treatment_effect(y ~ dose + ., data, treatment = "dose")), coef(effect))
})

test_that("treatments are terms, values or columns of a matrix", {
  data <- data[sample(n), ]
  several <- treatment_effect(y ~ ., data, treatment = ~ g + dose)
  expect_equal(names(coef(several)), c("gq", "gr", "dose"))
  high <- treatment_effect(y ~ ., data, treatment = dose > 0)
  expect_equal(names(coef(high)), "I(dose > 0)TRUE")
  expect_false("dose" %in% high$controls)
  expect_near(unname(coef(treatment_effect(X, y, treatment = 3))),
              unname(coef(treatment_effect(X[, -3], y, treatment = X[, 3]))))
  expect_error(treatment_effect(y ~ dose * a, data, treatment = dose), "'dose:a' are made from")
})
