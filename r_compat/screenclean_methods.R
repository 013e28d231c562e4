# What can be done with the result of GS() or UPS(). Positions count from 1.

print.screenclean <- function(x, ...) {
  writeLines(x$summary)
  invisible(x)
}

# A row for each selected variable or, with all = TRUE, for every variable.
summary.screenclean <- function(object, all = FALSE, ...) {
  .screenclean_refuse_others(...)
  rows <- if (all) seq_along(object$coef) else object$support
  at <- match(rows, object$support)
  others <- Map(setdiff, object$stand_ins, object$selected)
  table <- data.frame(
    position = rows, coef = object$coef[rows], std_error = unname(object$std_error)[at],
    z = object$table$z[at], probability = object$table$probability[at], pip = object$pip[rows],
    mean_coef = object$mean_coef[rows], row.names = names(object$coef)[rows],
    stand_ins = vapply(others[at], paste, "", collapse = ", ", USE.NAMES = FALSE)
  )
  # The text is in paragraphs: a heading, any warnings, the table if it has rows, and notes.
  paragraphs <- split(object$summary, cumsum(!nzchar(object$summary)))
  is_table <- vapply(paragraphs, function(lines) grepl("^variable ", lines[2]), NA)
  text <- unname(paragraphs[!is_table])
  structure(list(heading = text[[1]], coefficients = table, residuals = object$residuals,
                 notes = as.character(unlist(text[-1]))), class = "summary.screenclean")
}

print.summary.screenclean <- function(x, digits = 3, ...) {
  writeLines(x$heading)
  if (length(x$residuals)) {
    cat("\nResiduals:\n")
    print(stats::setNames(stats::quantile(x$residuals), c("Min", "1Q", "Median", "3Q", "Max")),
          digits = digits)
  }
  if (nrow(x$coefficients)) {
    shown <- x$coefficients
    shown[c("probability", "pip")] <- round(shown[c("probability", "pip")], digits)
    shown$mean_coef <- zapsmall(shown$mean_coef)
    long <- nchar(shown$stand_ins) > 40
    shown$stand_ins[long] <- paste0(substr(shown$stand_ins[long], 1, 37), "...")
    cat("\n")
    print(shown, digits = digits, ...)
  }
  writeLines(x$notes)
  invisible(x)
}

# The intercept if there is one, the covariates, and then every variable, selected or not.
coef.screenclean <- function(object, averaged = FALSE, ...) {
  .screenclean_refuse_others(...)
  parts <- .screenclean_coefficients(object, averaged)
  intercept <- if (object$fit_intercept && !is.null(object$residuals)) parts$intercept
  c("(Intercept)" = intercept, parts$covariate_coef, parts$coef)
}

.screenclean_coefficients <- function(object, averaged) {
  keys <- c("intercept", "covariate_coef", "coef")
  stats::setNames(object[paste0(if (averaged) "mean_", keys)], keys)
}

nobs.screenclean <- function(object, ...) object[["n"]]

sigma.screenclean <- function(object, ...) object[["sigma"]]

residuals.screenclean <- function(object, type = "response", ...) {
  .screenclean_refuse_others(...)
  if (!identical(type, "response")) {
    stop('The only type is "response": y less the fitted value.', call. = FALSE)
  }
  object$residuals
}

update.screenclean <- function(object, formula., ...) {
  changes <- match.call(expand.dots = FALSE)$...
  call <- .screenclean_changed(object$call, object$formula, if (!missing(formula.)) formula.,
                               changes)
  eval(call, parent.frame())
}

# For two classes, the probability of the second or, with type = "link", its log odds.
predict.screenclean <- function(object, newdata = newx, covariates = NULL, averaged = FALSE,
                                type = c("response", "link"), ..., newx = NULL) {
  .screenclean_refuse_others(...)
  link <- match.arg(type) == "link"
  two_classes <- !is.null(object$classes)
  if (is.null(newdata)) {
    if (is.null(object$fitted) || averaged) {
      stop("Give the rows to predict as newdata.", call. = FALSE)
    }
    return(if (two_classes && link) stats::qlogis(object$fitted) else object$fitted)
  }
  parts <- .screenclean_coefficients(object, averaged)
  newdata <- .screenclean_new_rows(object, newdata)
  if (!nrow(newdata)) return(numeric())
  if (is.null(object$arguments)) {
    if (!is.null(covariates)) stop("The model has no covariates.", call. = FALSE)
    total <- parts$intercept + .screenclean_product(newdata, parts$coef[parts$coef != 0])
  } else {
    new <- .screenclean_by_position(list(X = newdata, covariates = covariates))
    known <- colnames(object$arguments[["covariates"]])
    bare <- is.null(dim(covariates)) && !is.list(covariates) && is.data.frame(new$covariates)
    if (bare && length(known) == 1) names(new$covariates) <- known
    # What is doubtful about the rows of the fit was said then.
    total <- suppressWarnings(.screenclean_ask(
      list(task = "predict", arguments = object$arguments, new = new, fit = parts)
    ))
  }
  names(total) <- .screenclean_row_names(newdata)
  if (two_classes && !link) stats::plogis(total) else total
}

# Columns go by name if both the fit's and the new ones have names, and otherwise by position.
.screenclean_new_rows <- function(object, newdata) {
  if (!is.null(object$arguments[["data"]])) return(as.data.frame(newdata, optional = TRUE))
  if (is.null(dim(newdata))) newdata <- if (is.list(newdata)) list2DF(newdata) else t(newdata)
  named <- object$named || setequal(colnames(newdata), names(object$coef))
  if (named && !is.null(colnames(newdata))) return(.screenclean_named(newdata))
  if (ncol(newdata) != length(object$coef)) {
    stop("newdata has ", ncol(newdata), " columns, but the model was fitted on ",
         length(object$coef), ". Pass all of them, in the same order.", call. = FALSE)
  }
  colnames(newdata) <- names(object$coef)
  newdata
}

.screenclean_product <- function(newdata, coef) {
  at <- match(names(coef), colnames(newdata))
  if (anyNA(at)) {
    stop("newdata lacks the columns ", toString(sQuote(names(coef)[is.na(at)], FALSE), 200),
         ". Use the names of the fit, or unname(as.matrix(newdata)) to go by position.",
         call. = FALSE)
  }
  columns <- newdata[, at, drop = FALSE]
  if (is.data.frame(columns)) columns[] <- lapply(columns, .screenclean_without_codes)
  if (!isS4(columns)) {
    columns <- as.matrix(columns)
    if (is.character(columns)) {
      stop("newdata must hold numbers in the columns of the model.", call. = FALSE)
    }
  }
  as.vector(columns %*% coef)
}

# Each variable's marginal z-score or probability, or the residuals against the fitted values.
plot.screenclean <- function(x, kind = c("scores", "pip", "residuals"), ...) {
  kind <- match.arg(kind)
  if (kind == "residuals") {
    if (is.null(x$residuals)) stop("Summary statistics leave no residuals.", call. = FALSE)
    .screenclean_draw(list(x = x$fitted, y = x$residuals, xlab = "fitted value", ylab = "residual"),
                      ...)
    graphics::abline(h = 0, col = "grey60")
  } else {
    .screenclean_spikes(x, kind, x$selected, ...)
  }
  invisible(x)
}
