# Pictures of a fit, in base graphics. Other arguments go to plot(), and replace its settings.

colours <- c(selected = "#D55E00", "stand-in" = "#0072B2", other = "grey60")

plot.screencleanpy <- function(x, kind = c("scores", "pip", "coef", "residuals", "graph",
                                           "survival"), ...) {
  kind <- match.arg(kind)
  switch(kind, coef = plot_coefficients(x, ...), residuals = plot_residuals(x, ...),
         graph = plot(x$gosd, x, ...), survival = plot_survival(x, ...),
         .screenclean_spikes(x, kind, pick_names(x), ...))
  invisible(x)
}

# A term of several columns is named once, at its strongest.
pick_names <- function(fit) {
  terms <- fit$reading$coding$owner[fit$selected]
  whole <- terms %in% fit[["selected_terms"]]
  names <- replace(fit$selected, whole, terms[whole])
  first <- order(-abs(fit$table$z))
  replace(names, first[duplicated(names[first])], "")
}

plot_coefficients <- function(fit, ...) {
  if (!length(fit$support)) return(plot_nothing("No variable is selected"))
  rows <- !is.null(fit[["x"]])
  spreads <- if (rows) apply(fit$x[, fit$selected, drop = FALSE], 2, stats::sd) else 1
  posterior <- !is.null(fit[["slabs"]])
  coefs <- fit$coef[fit$support]
  limits <- if (posterior) posterior_limits(fit, 0.95) else coefs + fit$std_error %o% c(-2, 2)
  table <- cbind(coefs, limits) * spreads
  table <- table[utils::head(order(-abs(table[, 1])), 30), , drop = FALSE]
  plot_intervals(table[order(-table[, 1]), , drop = FALSE], list(
    xlab = paste0(unit_of(fit), if (rows) " per standard deviation",
                  if (posterior) ", with 95% posterior intervals" else ", +/- 2 errors"),
    main = sprintf("%d of %d selected variables", nrow(table), length(fit$support))
  ), TRUE, ...)
}

unit_of <- function(fit) {
  switch(fit$family, gaussian = "effect", binomial = "log odds", cox = "log hazard ratio",
         "log rate ratio")
}

# A row for each row of `table`, which holds estimates and their lower and upper limits.
plot_intervals <- function(table, settings, marked, ...) {
  names <- vapply(rownames(table), toString, "", width = 40)
  room <- max(graphics::strwidth(names, "inches")) + 0.4
  room <- min(room, graphics::par("fin")[1] / 2)
  before <- graphics::par(mai = replace(graphics::par("mai"), 2, room))
  on.exit(graphics::par(before))
  at <- rev(seq_along(names))
  .screenclean_draw(c(settings, list(
    x = table[, 1], y = at, xlim = range(0, table, finite = TRUE), ylim = range(at) + c(-0.5, 0.5),
    yaxt = "n", ylab = "", type = "n"
  )), ...)
  graphics::abline(v = 0, col = colours["other"])
  graphics::segments(table[, 2], at, table[, 3], at)
  graphics::points(table[, 1], at, pch = 19, col = colours[ifelse(marked, "selected", "other")])
  graphics::axis(2, at, names, las = 1, tick = FALSE)
}

plot_residuals <- function(fit, ...) {
  y <- stats::residuals(fit, if (can_refit(fit)) NULL else "response")
  x <- stats::fitted(fit)
  kind <- switch(fit$family, gaussian = "", cox = "martingale ", if (can_refit(fit)) "deviance ")
  .screenclean_draw(list(x = x, y = y, xlab = "fitted value", ylab = paste0(kind, "residual"),
                         ylim = grDevices::extendrange(y[is.finite(y)], f = 0.08)), ...)
  graphics::abline(h = 0, col = colours["other"])
  largest <- utils::head(order(-abs(y), na.last = NA), 3)
  .screenclean_label(x[largest], y[largest], (names(y) %||% seq_along(y))[largest],
                     seq_along(largest))
}

# Kaplan-Meier curves for each third of the rows, by predicted risk.
plot_survival <- function(fit, ...) {
  if (fit$family != "cox") fail('kind = "survival" is for a fit of survival times.')
  risk <- as.vector(fit$x %*% stats::coef(fit))
  thirds <- c("low risk", "middle risk", "high risk")
  rows <- data.frame(third = factor(ceiling(3 * rank(risk) / length(risk)), 1:3, thirds))
  rows$y <- fit$values$y[[1]]
  shown <- thirds %in% rows$third
  look <- list(col = unname(colours[c(2, 3, 1)][shown]), lwd = 2)
  curves <- survival::survfit(y ~ third, rows)
  .screenclean_draw(c(look, list(x = curves, xlab = "time", ylab = "survival")), ...)
  graphics::legend("bottom", thirds[shown], col = look$col, lwd = 2, inset = 1, horiz = TRUE,
                   bty = "n", xpd = NA, cex = 0.85)
}

plot_nothing <- function(title) {
  graphics::plot.new()
  graphics::title(title)
}
