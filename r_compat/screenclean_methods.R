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

# R's own method cannot change a formula that has a dot.
update.screenclean <- function(object, formula., ...) {
  call <- object$call
  if (!missing(formula.)) {
    if (is.null(changed <- object$formula)) {
      stop("The fit has no formula to change. Name the arguments.", call. = FALSE)
    }
    sides <- rev(as.list(stats::as.formula(formula.))[-1])
    for (i in seq_along(sides)) {
      changed[[4 - i]] <- do.call(substitute, list(sides[[i]], list(. = call("(", changed[[4 - i]]))))
    }
    call$formula <- changed
  }
  changes <- match.call(expand.dots = FALSE)$...
  names(call) <- chartr(".", "_", names(call))
  for (i in seq_along(changes)) call[chartr(".", "_", names(changes)[i])] <- list(changes[[i]])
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

# SPSS's codes for a missing value become NA, as they did in the fit, even if haven is not loaded.
.screenclean_without_codes <- function(x) {
  if (!inherits(x, c("haven_labelled_spss", "labelled_spss"))) return(x)
  values <- as.vector(unclass(x))
  span <- attr(x, "na_range")
  within <- if (length(span)) values >= span[1] & values <= span[2] else FALSE
  replace(values, values %in% attr(x, "na_values") | within, NA)
}

# R's generics swallow a misspelt argument, and would then answer another question.
.screenclean_refuse_others <- function(...) {
  if (...length()) stop("Unused argument: ", toString(names(list(...))), call. = FALSE)
}

# Each variable's marginal z-score or probability, or the residuals against the fitted values.
plot.screenclean <- function(x, kind = c("scores", "pip", "residuals"), ...) {
  kind <- match.arg(kind)
  draw <- function(own) do.call(graphics::plot, utils::modifyList(own, list(...)))
  if (kind == "residuals") {
    if (is.null(x$residuals)) stop("Summary statistics leave no residuals.", call. = FALSE)
    draw(list(x = x$fitted, y = x$residuals, xlab = "fitted value", ylab = "residual"))
    graphics::abline(h = 0, col = "grey60")
    return(invisible(x))
  }
  heights <- unname(x[[kind]])
  span <- range(0, heights, if (kind == "pip") 1, finite = TRUE)
  draw(list(
    x = seq_along(heights), y = heights, type = "h", col = "grey60", bty = "l", las = 1,
    ylim = span + 0.08 * diff(span) * c(-(span[1] < 0), 1), xlab = "position of the variable",
    ylab = if (kind == "pip") "posterior probability" else "marginal z-score",
    main = sprintf("%d of %d variables selected", length(x$support), length(heights))
  ))
  others <- setdiff(unlist(x$stand_in_positions), x$support)
  colours <- c(selected = "#D55E00", "stand-in" = "#0072B2")
  graphics::points(others, heights[others], col = colours[2], cex = 1.4)
  graphics::points(x$support, heights[x$support], pch = 19, col = colours[1])
  if (length(x$support)) {
    .screenclean_label(x$support, heights[x$support], x$selected, order(-abs(x$table$z)))
    shown <- c(TRUE, length(others) > 0)
    graphics::legend("bottomright", names(colours)[shown], col = colours[shown], xpd = NA,
                     pch = c(19, 1)[shown], inset = c(0, 1), horiz = TRUE, bty = "n", cex = 0.85)
  }
  invisible(x)
}

# Names beside their points, in order of priority, leaving out those that would collide.
.screenclean_label <- function(x, y, names, priority, size = 0.8) {
  half <- graphics::strwidth(names, cex = size) / 2
  height <- 1.3 * graphics::strheight("M", cex = size)
  y <- y + ifelse(y < 0, -height, height)
  placed <- integer()
  for (i in priority) {
    near <- abs(x[placed] - x[i]) < half[placed] + half[i] & abs(y[placed] - y[i]) < height
    if (!any(near)) placed <- c(placed, i)
  }
  graphics::text(x[placed], y[placed], names[placed], cex = size, xpd = NA)
}
