# These serve both the package and the file that `python -m r_compat helper` writes. That file is
# sourced into the workspace, where a leading dot keeps them out of sight.

.screenclean_is_formula <- function(x) inherits(x, "formula") || (is.character(x) && length(x) == 1)

# A table of one column, such as X %*% beta, as a vector.
.screenclean_vector <- function(x) {
  if (length(dim(x)) != 2 || ncol(x) != 1) return(x)
  stats::setNames(if (is.data.frame(x)) x[[1]] else as.vector(x), .screenclean_row_names(x))
}

.screenclean_row_names <- function(x) {
  if (is.null(dim(x))) return(names(x))
  if (!is.data.frame(x) || .row_names_info(x) > 0) rownames(x)
}

# A table in which each column has a name of its own: V1, V2 and so on where it had none.
.screenclean_named <- function(x, stem = "V") {
  if (length(dim(x)) != 2) {
    stop("X must be a matrix, a Matrix, a data frame or a formula, not ", class(x)[1], ".",
         call. = FALSE)
  }
  names <- if (is.null(colnames(x))) character(ncol(x)) else colnames(x)
  blank <- is.na(names) | !nzchar(names)
  names[blank] <- paste0(stem, which(blank))
  if (any(blank) || anyDuplicated(names)) colnames(x) <- make.unique(names)
  x
}

.screenclean_check_order <- function(key, value, rows) {
  own <- .screenclean_row_names(value)
  if (length(own) == length(rows) && setequal(own, rows) && !identical(own, rows)) {
    warning(key, " has the row names in another order. Rows are paired by position: reorder ",
            key, " if that is wrong, or else remove its names.", call. = FALSE)
  }
}

# The value in a reply from Python. Its warnings and errors become R's.
.screenclean_value <- function(reply) {
  for (i in seq_along(reply[["warnings"]])) {
    kinds <- c(names(reply[["warnings"]])[i], "screenclean_warning")
    warning(warningCondition(reply[["warnings"]][[i]], class = kinds))
  }
  if (length(reply[["error"]])) stop(errorCondition(reply[["error"]], class = "screenclean_error"))
  reply[["value"]]
}

# The call for update(). R's own method cannot change a formula that has a dot.
.screenclean_changed <- function(call, formula, change, arguments) {
  if (!is.null(change)) {
    if (is.null(formula)) {
      stop("The fit has no formula to change. Name the arguments.", call. = FALSE)
    }
    sides <- rev(as.list(stats::as.formula(change))[-1])
    for (i in seq_along(sides)) {
      old <- formula[[4 - i]]
      if (!identical(sides[[i]], quote(.))) old <- call("(", old)
      formula[[4 - i]] <- do.call(substitute, list(sides[[i]], list(. = old)))
    }
    call$formula <- formula
  }
  names(call) <- chartr(".", "_", names(call))
  for (i in seq_along(arguments)) {
    call[chartr(".", "_", names(arguments)[i])] <- list(arguments[[i]])
  }
  call
}

# R puts the system's libraries first, and Python would load that libpython in place of its own.
.screenclean_library_path <- function() {
  script <- file.path(R.home("etc"), Sys.getenv("R_ARCH"), "ldpaths")
  if (!nzchar(Sys.getenv("LD_LIBRARY_PATH")) || !file.exists(script)) return(character())
  added <- system(paste("unset LD_LIBRARY_PATH; .", shQuote(script), '; echo "$LD_LIBRARY_PATH"'),
                  intern = TRUE)
  folders <- strsplit(c(Sys.getenv("LD_LIBRARY_PATH"), added), ":", fixed = TRUE)
  own <- setdiff(folders[[1]], unlist(folders[-1]))
  paste0("LD_LIBRARY_PATH=", shQuote(paste(own, collapse = ":")))
}

# R's generics swallow a misspelt argument, and would then answer another question.
.screenclean_refuse_others <- function(...) {
  if (...length()) stop("Unused argument: ", toString(names(list(...))), call. = FALSE)
}

# SPSS's codes for a missing value become NA, as they did in the fit, even if haven is not loaded.
.screenclean_without_codes <- function(x) {
  if (!inherits(x, c("haven_labelled_spss", "labelled_spss"))) return(x)
  values <- as.vector(unclass(x))
  span <- attr(x, "na_range")
  within <- if (length(span)) values >= span[1] & values <= span[2] else FALSE
  replace(values, values %in% attr(x, "na_values") | within, NA)
}

.screenclean_draw <- function(settings, ...) {
  settings <- c(list(...), settings, bty = "l", las = 1)
  do.call(graphics::plot, settings[!duplicated(names(settings))])
}

# Each variable's marginal z-score or probability, with `names` beside the selected ones.
.screenclean_spikes <- function(fit, kind, names, ...) {
  heights <- unname(fit[[kind]])
  picks <- fit$support
  span <- range(0, heights, if (kind == "pip") 1, finite = TRUE)
  .screenclean_draw(list(
    x = seq_along(heights), y = heights, type = "h", col = "grey60",
    ylim = span + 0.08 * diff(span) * c(-(span[1] < 0), 1), xlab = "position of the variable",
    ylab = if (kind == "pip") "posterior probability" else "marginal z-score",
    main = sprintf("%d of %d variables selected", length(picks), length(heights))
  ), ...)
  others <- setdiff(unlist(fit$stand_in_positions), picks)
  colours <- c(selected = "#D55E00", "stand-in" = "#0072B2")
  graphics::points(others, heights[others], col = colours[2], cex = 1.4)
  graphics::points(picks, heights[picks], pch = 19, col = colours[1])
  if (length(picks)) {
    few <- if (length(others) <= 10) others
    .screenclean_label(c(picks, few), heights[c(picks, few)], c(names, names(fit$coef)[few]),
                       order(-c(abs(fit$table$z), 0 * few)))
    shown <- c(TRUE, length(others) > 0)
    graphics::legend("bottomright", names(colours)[shown], col = colours[shown], xpd = NA,
                     pch = c(19, 1)[shown], inset = c(0, 1), horiz = TRUE, bty = "n", cex = 0.85)
  }
}

# Names beside their points, in order of priority, leaving out those that would collide.
.screenclean_label <- function(x, y, names, priority, side = ifelse(y < 0, -1, 1), size = 0.8) {
  half <- graphics::strwidth(names, cex = size) / 2
  height <- 1.3 * graphics::strheight("M", cex = size)
  y <- y + side * height
  placed <- integer()
  for (i in priority[nzchar(names[priority])]) {
    near <- abs(x[placed] - x[i]) < half[placed] + half[i] & abs(y[placed] - y[i]) < height
    if (!any(near)) placed <- c(placed, i)
  }
  graphics::text(x[placed], y[placed], names[placed], cex = size, xpd = NA)
}
