# broom's generics, with its names for the columns.

tidy.screencleanpy <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  limits <- if (conf.int) stats::confint(x, level = conf.level, ...)
  table <- tidy_tests(tests_of(x), limits, exponentiate)
  at <- match(table$term, x$selected)
  as_tibble(cbind(table, probability = x$table$probability[at], pip = unname(x$pip[x$support[at]]),
                  stand.ins = unname(others_of(x))[at]))
}

tidy_tests <- function(tests, limits, exponentiate) {
  limits <- limits[match(rownames(tests), rownames(limits)), , drop = FALSE]
  table <- data.frame(rownames(tests) %||% character(), cbind(tests, limits), row.names = NULL)
  names(table) <- c("term", "estimate", "std.error", "statistic", "p.value",
                    if (length(table) > 5) c("conf.low", "conf.high"))
  ratios <- names(table) %in% c("estimate", "conf.low", "conf.high") & exponentiate
  table[ratios] <- lapply(table[ratios], exp)
  table
}

glance.screencleanpy <- function(x, ...) {
  model <- if (can_refit(x)) refit(x)
  figures <- list(r.squared = x$r_squared, sigma = if (x$family == "gaussian") stats::sigma(x))
  if (inherits(model, c("lm", "coxph")) && requireNamespace("broom", quietly = TRUE)) {
    figures <- as.list(broom::glance(model))
  } else if (!is.null(model)) {
    figures <- c(figures, logLik = stats::logLik(model), AIC = stats::AIC(model),
                 BIC = stats::BIC(model))
  }
  figures$nobs <- figures$nobs %||% x[["n"]]
  own <- list(n.candidates = length(x$coef), n.selected = length(x$support), beyond = x$beyond,
              converged = x$converged)
  as_tibble(list2DF(Filter(length, c(figures, own))))
}

augment.screencleanpy <- function(x, data = NULL, newdata = NULL, type.predict = NULL,
                                  type.residuals = NULL, se_fit = FALSE, interval = "none",
                                  conf.level = 0.95, ...) {
  found <- stats::predict(x, newdata, type.predict, se_fit, interval, conf.level, ...)
  added <- data.frame(if (se_fit) found$fit else found)
  names(added) <- c(".fitted", ".lower", ".upper")[seq_along(added)]
  if (se_fit) added$.se.fit <- found$se.fit
  if (!is.null(newdata)) return(beside(newdata, .screenclean_row_names(newdata), added))
  added$.resid <- stats::residuals(x, type.residuals)
  if (inherits(x$na.action, "exclude")) added <- added[-x$na.action, , drop = FALSE]
  if (can_refit(x) && inherits(model <- refit(x), "lm") && length(stats::coef(model))) {
    at <- match(rownames(stats::model.frame(model)), names(stats::hatvalues(model)))
    added[c(".hat", ".sigma", ".cooksd", ".std.resid")] <- lapply(list(
      stats::hatvalues(model), stats::influence(model)$sigma, stats::cooks.distance(model),
      stats::rstandard(model)
    ), `[`, at)
  }
  data <- as.data.frame(data %||% x$data)
  names <- .screenclean_row_names(data)
  if (nrow(data) == nrow(x$data)) {
    # The rows that were not used get NA after na.exclude, and are otherwise left out.
    rows <- if (inherits(x$na.action, "exclude")) seq_len(nrow(data)) else x$rows
    if (length(rows) < nrow(data)) names <- rownames(data)
    names <- names[rows]
    data <- data[rows, , drop = FALSE]
    added <- added[match(rows, x$rows), , drop = FALSE]
  }
  if (nrow(data) != nrow(added)) fail("data must be that of the fit. Pass other rows as newdata.")
  beside(data, names, added)
}

beside <- function(data, names, added) {
  columns <- c(list(.rownames = names), as.data.frame(data), added)
  as_tibble(with_columns(list2DF(nrow = nrow(added)), columns))
}

as_tibble <- function(table) {
  rownames(table) <- NULL
  if (!requireNamespace("tibble", quietly = TRUE)) return(table)
  tibble::as_tibble(table, .name_repair = "minimal")
}
