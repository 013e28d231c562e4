# The effect of a treatment, and its methods.

treatment_effect <- function(X, y, ..., treatment, data) {
  if (missing(treatment)) fail("Say whose effect is wanted: give treatment.")
  study <- study_of(match.call(), parent.frame())
  effect <- ask("treatment_effect", study$arguments, study$matrices, study$tables)
  effect$summary <- c(effect$summary, study$model$notes, dropped_rows(study$design))
  structure(c(effect, call = study$call), class = "screencleanpy_effect")
}

print.screencleanpy_effect <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}

summary.screencleanpy_effect <- function(object, ...) {
  structure(list(summary = object$summary, coefficients = tests_of(object, object$table$df)),
            class = "summary.screencleanpy_effect")
}

print.summary.screencleanpy_effect <- print.screencleanpy_effect

coef.screencleanpy_effect <- function(object, ...) {
  stats::setNames(object$table$estimate, rownames(object$table))
}

vcov.screencleanpy_effect <- function(object, ...) as.matrix(object$vcov)

nobs.screencleanpy_effect <- function(object, ...) object[["n"]]

confint.screencleanpy_effect <- function(object, parm, level = 0.95, ...) {
  table <- object$table
  quantiles <- outer(table$df, ends_of(level), function(df, end) stats::qt(end, df))
  limits <- table$estimate + table$std_error * quantiles
  rownames(limits) <- rownames(table)
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

as.data.frame.screencleanpy_effect <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(treatment = rownames(x$table), x$table, row.names = row.names)
}

tidy.screencleanpy_effect <- function(x, conf.int = FALSE, conf.level = 0.95,
                                      exponentiate = FALSE, ...) {
  limits <- if (conf.int) stats::confint(x, level = conf.level)
  as_tibble(tidy_tests(tests_of(x, x$table$df), limits, exponentiate))
}

# Each effect with its interval, and with fewer and more controls.
plot.screencleanpy_effect <- function(x, ...) {
  sets <- x$sensitivity
  table <- as.matrix(sets[c("estimate", "lower", "upper")])
  rownames(table) <- paste0(sets$treatment, ": ", sets$controls)
  settings <- list(xlab = paste0(unit_of(x), ", with its 95% interval"), main = "By the controls")
  plot_intervals(table, settings, sets$controls == "selected", ...)
  invisible(x)
}
