# Writes recorded/rows.csv, and recorded/answers.json with R's fits of it: Rscript record.R
suppressMessages({library(MASS); library(survival); library(jsonlite)})
set.seed(1)
n <- 240
d <- as.data.frame(round(matrix(rnorm(n * 6), n, dimnames = list(NULL, paste0("x", 1:6))), 2))
d$age <- round(runif(n, 30, 80))
d$site <- sample(c("north", "south", "west"), n, TRUE)
d$years <- round(runif(n, 0.5, 3), 1)
d$w <- sample(c(1, 1.5, 2), n, TRUE)
eta <- 0.8 * d$x2 - 0.7 * d$x5 + 0.01 * (d$age - 55)
d$count <- rnbinom(n, size = 3, mu = d$years * exp(eta))
trials <- sample(1:12, n, TRUE)
d$hits <- rbinom(n, trials, plogis(eta))
d$misses <- trials - d$hits
death <- rexp(n, exp(eta) * ifelse(d$site == "west", 0.3, 0.1))
leaving <- rexp(n, 0.05)
d$time <- round(pmin(death, leaving))
d$event <- as.integer(death <= leaving)
d$stop <- d$time + 1
d$start <- floor(runif(n) * d$stop * rbinom(n, 1, 0.5))
write.csv(d, "recorded/rows.csv", row.names = FALSE, quote = FALSE)

models <- list(
  c("poisson", "count ~ . + offset(log(years))"),
  c("negative_binomial", "count ~ . + offset(log(years))"),
  c("binomial", "cbind(hits, misses) ~ . + offset(log(years))"),
  c("cox", "Surv(time, event) ~ ."),
  c("cox", "Surv(start, stop, event) ~ . + strata(site) + offset(log(years))")
)
times <- c(0, 1, 2.5, 7, 20)
answers <- list()
for (model in models) for (weighted in c(FALSE, TRUE)) {
  formula <- as.formula(sub(".", "age + x2 + x5", model[2], fixed = TRUE))
  d$u <- if (weighted) d$w else 1
  tight <- glm.control(1e-13, 200)
  fit <- suppressWarnings(switch(model[1],
    cox = coxph(formula, d, weights = u, robust = FALSE, eps = 1e-11),
    negative_binomial = glm.nb(formula, d, weights = u, control = tight),
    glm(formula, model[1], d, weights = u, control = tight)
  ))
  answer <- list(family = model[1], formula = model[2], weighted = weighted,
                 coef = unname(coef(fit)), std_error = unname(sqrt(diag(vcov(fit)))))
  if (model[1] == "cox") {
    curves <- summary(survfit(fit, d[1:3, ]), times = times, extend = TRUE)$surv
    answer <- c(answer, list(
      deviances = -2 * rev(fit$loglik), parameters = list(concordance = fit$concordance[[6]]),
      residuals = unname(residuals(fit))[1:8], times = times, curves = as.vector(curves)
    ))
  } else {
    answer <- c(answer, list(
      deviances = c(fit$deviance, fit$null.deviance), fitted = unname(fitted(fit))[1:8],
      residuals = unname(residuals(fit, "response"))[1:8]
    ))
    pearson <- sum(residuals(fit, "pearson")^2) / fit$df.residual / mean(d$u)
    answer$parameters <- switch(model[1],
      negative_binomial = list(theta = fit$theta), list(dispersion = pearson))
  }
  answers[[length(answers) + 1]] <- answer
}
lines <- sapply(answers, toJSON, auto_unbox = TRUE, digits = I(10))
writeLines(c("[", paste(lines, collapse = ",\n"), "]"), "recorded/answers.json")
