# Records what lme4 and nlme make of one table, in mixed_models.rds. Run it in this folder.
library(lme4)
library(nlme)
set.seed(22)
n <- 360
d <- data.frame(matrix(round(rnorm(n * 8), 3), n))
d$id <- rep(1:40, each = 9)
d$site <- (d$id - 1) %/% 5
d$rater <- sample(12, n, replace = TRUE)
d$visit <- rep(c(0, 1, 2, 3, 5, 6, 7, 9, 10), 40)
d$hour <- round(ave(rexp(n) + 0.1, d$id, FUN = cumsum), 3)
d$day <- 1:n
d$w <- round(runif(n, 0.5, 2), 2)
d$age <- round(rnorm(n, 50, 8))
signal <- d$X2 - 0.7 * d$X5
own <- rnorm(40)[d$id]
d$y <- round(signal + 0.05 * d$age + own + rnorm(8)[d$site + 1] + 0.6 * rnorm(12)[d$rater] +
  as.numeric(arima.sim(list(ar = 0.6), n)), 3)
d$series <- round(signal + as.numeric(arima.sim(list(ar = c(1.2, -0.5)), n)), 3)
d$ill <- rbinom(n, 1, plogis(1.5 * signal + own))

of_lmer <- function(fit) {
  parts <- as.data.frame(lme4::VarCorr(fit))
  list(coef = unname(fixef(fit)), vcov = unname(as.matrix(vcov(fit))), variances = parts$vcov,
       sources = parts$grp, fitted = unname(fitted(fit)))
}
of_nlme <- function(fit, between = NULL) {
  table <- summary(fit)$tTable
  list(coef = unname(table[, 1]), vcov = unname(vcov(fit)), variances = c(between, fit$sigma^2),
       ar = unname(c(numeric(), if (!is.null(fit$modelStruct$corStruct)) {
         coef(fit$modelStruct$corStruct, unconstrained = FALSE)
       })))
}
of_lme <- function(fit) of_nlme(fit, as.numeric(getVarCov(fit)))
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
gappy <- d[d$day %% 7 != 0 & d$day %% 31 != 5, ]
saveRDS(compress = "xz", file = "mixed_models.rds", list(
  data = d,
  one = of_lmer(lmer(y ~ age + X2 + X5 + (1 | id), d, control = tight)),
  nested = of_lmer(lmer(y ~ age + X2 + X5 + (1 | id) + (1 | site), d, control = tight)),
  crossed = of_lmer(lmer(y ~ age + X2 + X5 + (1 | id) + (1 | rater), d, weights = w, control = tight)),
  panel = of_lme(lme(y ~ age + X2 + X5, d, ~ 1 | id, corAR1(form = ~ visit | id))),
  irregular = of_lme(lme(y ~ age + X2 + X5, d, ~ 1 | id, corCAR1(form = ~ hour | id))),
  series = of_nlme(gls(series ~ age + X2 + X5, d, corARMA(form = ~day, p = 2))),
  gaps = of_nlme(gls(series ~ age + X2 + X5, gappy, corARMA(form = ~day, p = 2))),
  classes = of_lmer(glmer(ill ~ X2 + X5 + (1 | id), d, binomial, control = glmerControl("bobyqa")))
))
