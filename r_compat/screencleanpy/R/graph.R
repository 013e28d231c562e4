# The Graph of Strong Dependence, as its edges.

as_graph <- function(graph, names) {
  structure(c(graph, list(names = names)), class = "screencleanpy_gosd")
}

print.screencleanpy_gosd <- function(x, ...) {
  cat(sprintf("Graph of %d variables, with %d %s%s at delta = %.3g\n", length(x$names),
              nrow(x$edges), ngettext(nrow(x$edges), "edge", "edges"),
              if (x$complete) "" else " around the selection", x$delta))
  invisible(x)
}

as.data.frame.screencleanpy_gosd <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(from = x$names[x$edges$from], to = x$names[x$edges$to],
             correlation = x$edges$correlation,
             row.names = row.names)
}

plot.screencleanpy_gosd <- function(x, fit = NULL, ...) {
  edges <- x$edges[order(-abs(x$edges$correlation)), ]
  picks <- if (!is.null(fit)) fit$support[order(-abs(fit$table$z))]
  nodes <- worth_drawing(edges, picks, length(x$names))
  if (!length(nodes)) return(invisible(plot_nothing("There are no edges to draw")))
  ends <- cbind(match(edges$from, nodes), match(edges$to, nodes))
  strength <- edges$correlation[stats::complete.cases(ends)]
  ends <- ends[stats::complete.cases(ends), , drop = FALSE]
  at <- arranged(ends, strength, length(nodes))
  kind <- ifelse(nodes %in% picks, 1, ifelse(nodes %in% unlist(fit$stand_in_positions), 2, 3))
  before <- graphics::par(mar = c(2, 2, 3, 2))
  on.exit(graphics::par(before))
  .screenclean_draw(list(
    x = at, type = "n", axes = FALSE, xlab = "", ylab = "",
    ylim = grDevices::extendrange(at[, 2], f = 0.1),
    main = sprintf("%d of %d variables", length(nodes), length(x$names))
  ), ...)
  graphics::segments(at[ends[, 1], 1], at[ends[, 1], 2], at[ends[, 2], 1], at[ends[, 2], 2],
                     lwd = 0.5 + 2 * strength^2, lty = 1 + (strength < 0), col = "grey75")
  graphics::points(at, pch = 21, cex = 1.4, col = colours[kind],
                   bg = ifelse(kind == 1, colours[1], "white"))
  .screenclean_label(at[, 1], at[, 2], x$names[nodes], order(kind), side = 1)
  shown <- c(1:2 %in% kind, any(strength < 0))
  if (any(shown)) {
    graphics::legend("top", c("selected", "stand-in", "negative correlation")[shown], xpd = NA,
                     col = c(colours[1:2], "grey75")[shown], pch = c(19, 1, NA)[shown], inset = 1,
                     lty = c(0, 0, 2)[shown], horiz = TRUE, bty = "n", cex = 0.85)
  }
  invisible(x)
}

# All of a small graph; else the picks, or the best connected nodes, with their closest neighbours.
worth_drawing <- function(edges, picks, p) {
  if (p <= 25) return(seq_len(p))
  degrees <- tabulate(c(edges$from, edges$to), p)
  hubs <- utils::head(order(-degrees), min(8, sum(degrees > 0)))
  seeds <- if (length(picks)) utils::head(picks, 30) else hubs
  neighbours <- lapply(seeds, function(j) {
    others <- (edges$from + edges$to - j)[edges$from == j | edges$to == j]
    utils::head(others, min(8, max(2, 40 %/% length(seeds))))
  })
  unique(c(seeds, unlist(neighbours)))
}

# Positions whose distances follow the lengths of paths, by stress majorisation from a circle.
arranged <- function(ends, strength, m) {
  target <- matrix(Inf, m, m)
  target[rbind(ends, ends[, 2:1])] <- 1.6 - abs(strength)
  diag(target) <- 0
  for (k in seq_len(m)) target <- pmin(target, outer(target[, k], target[k, ], "+"))
  target[is.infinite(target)] <- max(target[is.finite(target)]) + 1
  at <- cbind(cos(2 * pi * seq_len(m) / m), sin(2 * pi * seq_len(m) / m))
  for (step in 1:200) {
    pull <- target / pmax(as.matrix(stats::dist(at)), 1e-9)
    at <- (rowSums(pull) * at - pull %*% at) / m
  }
  at
}
