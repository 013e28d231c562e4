# R's generics. Those that describe the selected model answer as its refit does.

print.screencleanpy <- function(x, ...) {
  writeLines(c(x$summary, dropped_rows(x)))
  invisible(x)
}

dropped_rows <- function(x) if (length(x$na.action)) paste0("(", stats::naprint(x$na.action), ")")

# The intercept if there is one, the covariates, and the selected columns or else all.
coef.screencleanpy <- function(object, all = averaged, averaged = FALSE, ...) {
  parts <- object[paste0(if (averaged) "mean_", c("intercept", "covariate_coef", "coef"))]
  candidates <- if (all) parts[[3]] else parts[[3]][object$support]
  c("(Intercept)" = if (object$fit_intercept && !is.null(object[["x"]])) parts[[1]], parts[[2]],
    candidates[!names(candidates) %in% names(parts[[2]])])
}

vcov.screencleanpy <- function(object, ...) {
  names <- names(stats::coef(object))
  if (!is.null(object[["vcov"]])) {
    # A Cox model has no intercept.
    at <- utils::tail(seq_along(object$vcov), length(names))
    found <- as.matrix(object$vcov)[at, at]
  } else if (can_refit(object)) {
    found <- as.matrix(stats::vcov(refit(object)))
    at <- match(key(names), key(rownames(found)))
    found <- found[at, at]
  } else {
    found <- matrix(NA, length(names), length(names))
    diag(found) <- object$std_error[names]^2
  }
  matrix(as.numeric(found), length(names), length(names), dimnames = list(names, names))
}

confint.screencleanpy <- function(object, parm, level = 0.95, type = c("refit", "posterior"), ...) {
  .screenclean_refuse_others(...)
  ends <- ends_of(level)
  if (match.arg(type) == "posterior") {
    limits <- posterior_limits(object, level)
  } else {
    errors <- sqrt(diag(stats::vcov(object)))
    limits <- stats::coef(object) + errors %o% stats::qt(ends, freedom(object))
    limits[] <- profiled(object, level) %||% limits
  }
  colnames(limits) <- names(ends)
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

ends_of <- function(level) {
  if (!is.numeric(level) || !isTRUE(level > 0 & level < 1)) fail("level must be between 0 and 1.")
  ends <- c(1 - level, 1 + level) / 2
  stats::setNames(ends, paste(format(100 * ends, trim = TRUE, scientific = FALSE, digits = 3), "%"))
}

# glm's intervals, from the profile of the likelihood; but not where glm's errors are others, as
# when the classes separate.
profiled <- function(object, level) {
  if (object$family %in% c("gaussian", "cox") || !can_refit(object) ||
      length(object$reading$roles$groups) || !ncol(object$x)) return(NULL)
  model <- refit(object)
  at <- match(key(colnames(object$x)), key(names(stats::coef(model))))
  ratios <- diag(stats::vcov(object)) / diag(stats::vcov(model))[at]
  if (!isTRUE(all(abs(ratios - 1) < 0.02))) return(NULL)
  rbind(suppressMessages(stats::confint(model, at, level)))
}

# A pick's coefficient is 0 with the chance 1 - pip, and otherwise normal. The limits are those of
# screenclean/results/intervals.py, which gives the reasons.
posterior_limits <- function(object, level) {
  slabs <- object[["slabs"]] %||% fail('Only method = "adaptive" has a posterior.')
  tail <- (1 - level) / 2
  rest <- ifelse(slabs$pip > 1 - tail, 1 - (1 - tail) / slabs$pip, 0)
  lower <- function(mean) {
    pmin(stats::qnorm(tail, mean, slabs$sd), pmax(stats::qnorm(rest, mean, slabs$sd), 0))
  }
  limits <- c(lower(slabs$mean), -lower(-slabs$mean))
  matrix(limits, ncol = 2, dimnames = list(object$selected, NULL))
}

summary.screencleanpy <- function(object, ...) {
  .screenclean_refuse_others(...)
  table <- tests_of(object)
  at <- match(rownames(table), object$selected)
  table <- cbind(table, probability = object$table$probability[at],
                 pip = object$pip[object$support[at]])
  structure(list(
    call = object$call, heading = object$heading, coefficients = table,
    stand_ins = others_of(object),
    residuals = if (object$family == "gaussian") object$residuals, r.squared = object$r_squared,
    sigma = if (object$family == "gaussian") stats::sigma(object),
    variance_components = object$variance_components, autocorrelation = object$autocorrelation,
    beyond = object$beyond, notes = c(object$notes, dropped_rows(object))
  ), class = "summary.screencleanpy")
}

tests_of <- function(object, df = freedom(object)) {
  estimate <- stats::coef(object)
  error <- sqrt(diag(stats::vcov(object)))
  table <- cbind(estimate, error, estimate / error, 2 * stats::pt(-abs(estimate / error), df))
  test <- sprintf(c("%s value", "Pr(>|%s|)"), if (all(is.finite(df))) "t" else "z")
  colnames(table) <- c("Estimate", "Std. Error", test)
  table
}

others_of <- function(object) {
  vapply(Map(setdiff, object$stand_ins, object$selected), toString, "")
}

# The p-values are not shown, as they know nothing of the selection.
print.summary.screencleanpy <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  wrapped <- function(lines) writeLines(strwrap(lines, exdent = 2))
  cat("Call:\n", paste(utils::head(deparse(x$call), 5), collapse = "\n"), "\n\n", sep = "")
  wrapped(x$heading)
  if (length(x$residuals)) {
    cat("\nResiduals:\n")
    quartiles <- stats::quantile(x$residuals, na.rm = TRUE)
    print(stats::setNames(quartiles, c("Min", "1Q", "Median", "3Q", "Max")), digits = digits)
  }
  if (nrow(x$coefficients)) {
    table <- x$coefficients
    chances <- ifelse(is.na(table[, 5:6, drop = FALSE]), "", sprintf("%.3f", table[, 5:6]))
    others <- vapply(x$stand_ins[rownames(table)],
                     function(s) if (is.na(s)) "" else toString(s, 30), "")
    cat("\nCoefficients:\n")
    print(cbind(format(table[, 1:2, drop = FALSE], digits = digits),
                format(round(table[, 3, drop = FALSE], 1)),
                chances, "stand-ins" = others), quote = FALSE, right = TRUE)
  }
  cat("\n")
  figures <- function(label, values) {
    if (length(values)) {
      paste0(label, ": ", toString(trimws(paste(names(values), signif(values, digits)))))
    }
  }
  wrapped(c(
    figures("Variances", x$variance_components), figures("Autoregression", x$autocorrelation),
    sprintf("Signals expected beyond those selected: %.1f", x$beyond), x$notes,
    if (length(x$stand_ins)) "The same data chose the terms, so the standard errors look too good."
  ))
  invisible(x)
}

as.data.frame.screencleanpy <- function(x, row.names = NULL, optional = FALSE, all = FALSE, ...) {
  rows <- if (all) seq_along(x$coef) else x$support
  at <- match(rows, x$support)
  data.frame(
    variable = names(x$coef)[rows], term = term_of(names(x$coef)[rows], x$reading$coding),
    position = rows, selected = !is.na(at), coef = x$coef[rows],
    std_error = x$std_error[at], z = x$table$z[at], probability = x$table$probability[at],
    lower = as.numeric(x$conf_int$lower)[at], upper = as.numeric(x$conf_int$upper)[at],
    pip = x$pip[rows], mean_coef = x$mean_coef[rows], score = x$scores[rows],
    stand_ins = unname(others_of(x))[at], row.names = row.names
  )
}

fitted.screencleanpy <- function(object, ...) {
  require_rows(object, "fitted values")
  found <- if (object$family == "cox") stats::fitted(refit(object)) else object$fitted
  stats::napredict(object$na.action, found)
}

residuals.screencleanpy <- function(object, type = NULL, ...) {
  require_rows(object, "residuals")
  own <- identical(type %||% switch(object$family, gaussian = "response"), "response")
  found <- if (own && object$family != "cox") object$residuals else
    do.call(stats::residuals, c(list(refit(object), ...), type = type))
  stats::naresid(object$na.action, found)
}

nobs.screencleanpy <- function(object, ...) object[["n"]]

sigma.screencleanpy <- function(object, ...) {
  if (can_refit(object)) stats::sigma(refit(object)) else object$sigma
}

weights.screencleanpy <- function(object, ...) {
  stats::naresid(object$na.action, object$values$weights[[1]])
}

logLik.screencleanpy <- function(object, ...) stats::logLik(refit(object), ...)

deviance.screencleanpy <- function(object, ...) stats::deviance(refit(object), ...)

df.residual.screencleanpy <- function(object, ...) stats::df.residual(refit(object), ...)

terms.screencleanpy <- function(x, ...) stats::terms(stats::formula(x), ...)

model.frame.screencleanpy <- function(formula, ...) stats::model.frame(refit(formula), ...)

model.matrix.screencleanpy <- function(object, ...) {
  require_rows(object, "model matrix")
  object$x
}

# Other models among the arguments are compared with this one, as by R's own method.
anova.screencleanpy <- function(object, ...) {
  given <- lapply(list(object, ...), function(x) if (inherits(x, "screencleanpy")) refit(x) else x)
  # lme4 and nlme label the models by the expressions in the call.
  symbols <- paste0("model", seq_along(given))
  call <- as.call(c(quote(stats::anova), stats::setNames(lapply(symbols, as.name), names(given))))
  eval(call, stats::setNames(given, symbols))
}

update.screencleanpy <- function(object, formula., ..., evaluate = TRUE) {
  changes <- match.call(expand.dots = FALSE)$...
  call <- .screenclean_changed(object$call, object$candidates, if (!missing(formula.)) formula.,
                               changes)
  if (evaluate) eval(call, parent.frame()) else call
}
