# For source() in R. Written by screenclean 0.2.0 (BSD-3-Clause), with:
# python -m r_compat helper

# options(screenclean.python = "/path/to/python") takes precedence over this one.
.screenclean_python <- "python"

# Select the variables of a regression by Graphlet Screening. Python does the work.
#
#   fit <- GS(X, y)                      a matrix, a sparse Matrix or a data frame
#   fit <- GS(y ~ ., data = frame)       a formula
#   fit <- GS(gram = R, y_tilde = z)     summary statistics
#
# The other arguments are those of Python's GS, and a dot can stand for an underscore.

GS <- function(X = NULL, y = NULL, ..., data = NULL, weights = NULL) {
  .screenclean_select("GS", match.call(), environment(), parent.frame())
}

# The same, screening single variables only.
UPS <- function(X = NULL, y = NULL, ..., data = NULL, weights = NULL) {
  .screenclean_select("UPS", match.call(), environment(), parent.frame())
}

.screenclean_select <- function(task, call, frame, caller) {
  .screenclean_refuse_those_of_lm(names(call))
  given <- .screenclean_given(frame, caller)
  named <- !is.null(colnames(given[["X"]]))
  formula <- NULL
  if (.screenclean_is_formula(given[["X"]])) {
    given[["X"]] <- formula <- stats::as.formula(given[["X"]], caller)
    given <- .screenclean_formula(given)
    # As lm() calls them, so that update() replaces them.
    names(call) <- sub("^y$", "data", sub("^[Xx]$", "formula", names(call)))
  } else if (!is.null(given[["X"]])) {
    given[["X"]] <- .screenclean_named(given[["X"]])
  } else if (!is.null(given[["y_tilde"]])) {
    if (length(dim(given[["gram"]])) == 2 && is.null(colnames(given[["gram"]]))) {
      colnames(given[["gram"]]) <- rownames(given[["gram"]])
    }
    named <- length(c(unlist(dimnames(given[["gram"]])), names(given[["y_tilde"]]))) > 0
    if (!named) names(given[["y_tilde"]]) <- sprintf("V%d", seq_along(given[["y_tilde"]]))
  }
  given <- .screenclean_by_position(given)
  fit <- .screenclean_ask(list(task = task, arguments = given))
  if (length(fit$fitted)) {
    # Where rows were dropped, only names show which are left.
    rows <- .screenclean_row_names(.screenclean_table(given))
    if (!is.null(fit[["rows"]])) rows <- if (is.null(rows)) fit[["rows"]] else rows[fit[["rows"]]]
    names(fit$fitted) <- names(fit$residuals) <- rows
  }

  # Only these need Python to read new rows, and it needs the rows of the fit for that.
  coded <- !is.null(given[["data"]]) || !is.null(given[["covariates"]]) ||
    "mean" %in% given[["missing"]]
  reading <- c("X", "y", "data", "covariates", "fit_intercept", "weights", "family", "missing")
  kept <- if (coded) given[names(given) %in% reading]
  own <- list(call = call, formula = formula, named = named, arguments = kept)
  structure(c(fit, own), class = "screenclean")
}

# Before they are evaluated, since they may name columns of the data.
.screenclean_refuse_those_of_lm <- function(names) {
  remedies <- c(
    subset = "Pass only those rows, as in data = subset(frame, age > 18).",
    na.action = 'Pass missing = "drop" or "mean".',
    offset = "Write it in a formula, as in y ~ . + offset(x).",
    contrasts = "State them in the formula, as in C(g, contr.sum)."
  )
  for (name in intersect(names, names(remedies))) {
    stop("There is no argument '", name, "'. ", remedies[[name]], call. = FALSE)
  }
}

# The arguments of a call in one list, by the names that they have in Python.
.screenclean_given <- function(frame, caller) {
  given <- evalq(list(...), frame)
  if (length(given) && (is.null(names(given)) || !all(nzchar(names(given))))) {
    stop("Only X and y can be given without a name.", call. = FALSE)
  }
  given <- c(Filter(Negate(is.null), mget(c("X", "y", "data"), frame)), given)
  names(given) <- sub("^(x|formula)$", "X", chartr(".", "_", names(given)))
  if (anyDuplicated(names(given))) {
    stop(names(given)[anyDuplicated(names(given))], " is given twice.", call. = FALSE)
  }
  if (inherits(given[["y"]], "formula")) {
    stop("The formula comes first, as in GS(y ~ ., data = frame).", call. = FALSE)
  }
  if (.screenclean_is_formula(given[["X"]]) && is.null(given[["data"]]) && is.list(given[["y"]])) {
    names(given)[names(given) == "y"] <- "data"
  }
  # As in lm(), weights are first looked for in the data. A column of weights is no candidate.
  weights <- substitute(weights, frame)
  columns <- if (is.list(given[["data"]])) given[["data"]]
  given[["weights"]] <- if (!any(all.vars(weights) %in% names(columns))) {
    frame$weights
  } else if (is.name(weights)) {
    as.character(weights)
  } else {
    eval(weights, columns, caller)
  }
  given[["family"]] <- .screenclean_family(given[["family"]])
  for (key in intersect(c("y", "y_tilde", "n", "weights", "prior_weights"), names(given))) {
    given[[key]] <- .screenclean_vector(given[[key]])
  }
  if (is.list(given[["prior_weights"]])) given[["prior_weights"]] <- unlist(given[["prior_weights"]])
  Filter(Negate(is.null), given)
}

.screenclean_is_formula <- function(x) inherits(x, "formula") || (is.character(x) && length(x) == 1)

.screenclean_table <- function(given) given[[if (is.null(given[["data"]])) "X" else "data"]]

.screenclean_family <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(family)
  if (!paste(family$family, family$link) %in% c("gaussian identity", "binomial logit")) {
    stop("family must be gaussian with the identity link, or binomial with the logit link.",
         call. = FALSE)
  }
  family$family
}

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

# R pairs rows by position, and Python would pair them by name.
.screenclean_by_position <- function(given) {
  table <- .screenclean_table(given)
  rows <- .screenclean_row_names(table)
  for (key in intersect(c("y", "weights", "covariates"), names(given))) {
    own <- .screenclean_row_names(given[[key]])
    if (length(own) == length(rows) && setequal(own, rows) && !identical(own, rows)) {
      warning(key, " has the row names in another order. Rows are paired by position: reorder ",
              key, " if that is wrong, or else remove its names.", call. = FALSE)
    }
    if (is.null(dim(given[[key]]))) names(given[[key]]) <- NULL
  }
  given[["covariates"]] <- .screenclean_covariates(given[["covariates"]], table)
  given
}

# The names of columns of the table, or else a data frame of values.
.screenclean_covariates <- function(covariates, table) {
  if (!length(covariates)) return(NULL)
  if (inherits(covariates, "formula")) {
    stop('covariates takes no formula. Name the columns, as in c("age", "sex").', call. = FALSE)
  }
  if (is.null(dim(covariates)) && !is.list(covariates)) {
    if (length(covariates) == NROW(table) && !all(covariates %in% colnames(table))) {
      return(data.frame(covariate = covariates))
    }
    if (is.logical(covariates) && length(covariates) == NCOL(table)) covariates <- which(covariates)
    if (!is.numeric(covariates)) return(as.character(covariates))
    if (!all(covariates %in% seq_len(NCOL(table)))) {
      stop("covariates must have a value for each of the ", NROW(table), " rows, or be names of ",
           "columns, or positions from 1 to ", NCOL(table), ".", call. = FALSE)
    }
    return(colnames(table)[covariates])
  }
  if (!is.list(covariates)) covariates <- .screenclean_named(as.matrix(covariates), "covariate")
  as.data.frame(covariates, optional = TRUE)
}

# A formula as text, with data that holds all it needs. As in lm(), what is not among the columns
# comes from where the formula was written.
.screenclean_formula <- function(given) {
  formula <- given[["X"]]
  home <- environment(formula)
  data <- given[["data"]]
  if (length(formula) != 3) stop("The formula needs a response, as in y ~ .", call. = FALSE)
  if (is.null(data)) data <- data.frame(row.names = seq_len(NROW(eval(formula[[2]], home))))
  data <- as.data.frame(data, optional = TRUE)
  given[["covariates"]] <- covariates <- .screenclean_covariates(given[["covariates"]], data)
  used <- all.vars(formula)
  constants <- list()
  dot <- quote(.)  # It stands for the columns that the data came with.
  for (name in setdiff(used, c(names(data), "."))) {
    value <- get0(name, home)
    if (!length(value) || !is.atomic(value) || identical(value, get0(name, baseenv()))) next
    if (NROW(value) == nrow(data)) {
      data[[name]] <- value
      dot <- call("-", dot, as.name(name))
    } else if (length(value) < nrow(data) && is.null(dim(value))) {
      # Without brackets, k^2 would be written as -2^2.
      constants[[name]] <- call("(", as.vector(value))
    } else {
      stop(sprintf("'%s' has %d rows, but the data has %d.", name, NROW(value), nrow(data)),
           call. = FALSE)
    }
  }
  for (name in intersect(used, names(data))) {
    if (NCOL(data[[name]]) > 1) {
      stop("'", name, "' is a matrix. Pass it as X, as in GS(X, y), or put it in data and write ",
           "y ~ .", call. = FALSE)
    }
  }
  # All columns are sent for a dot, and for a misspelt name, so that the right one is suggested.
  used <- c(used, unlist(Filter(is.character, list(covariates, given[["weights"]]))))
  if (all(used %in% c(names(data), names(constants)))) {
    data <- data[names(data) %in% used]
  }
  data[] <- lapply(data, .screenclean_collated)
  .screenclean_check_contrasts(data)
  if (is.call(dot)) constants[["."]] <- call("(", dot)
  formula <- do.call(substitute, list(as.call(as.list(formula)), constants))
  lines <- deparse(formula, width.cutoff = 500, backtick = TRUE, control = "digits17")
  given[["X"]] <- paste(lines, collapse = " ")
  given[["data"]] <- data
  given
}

.screenclean_check_contrasts <- function(data) {
  own <- vapply(data, function(column) !is.null(attr(column, "contrasts")), NA)
  usual <- identical(unname(getOption("contrasts")), c("contr.treatment", "contr.poly"))
  if (any(own) || !(usual || all(vapply(data, is.numeric, NA)))) {
    warning("Contrasts set by contrasts() or options() are not used. State them in the formula, ",
            "as in C(g, contr.sum).", call. = FALSE)
  }
}

# Words that this locale sorts otherwise than Python become a factor, to keep R's reference level.
.screenclean_collated <- function(x) {
  if (!is.character(x) || !is.null(dim(x))) return(x)
  levels <- sort(unique(x))
  words <- all(is.na(suppressWarnings(as.numeric(levels))))
  if (words && is.unsorted(order(enc2utf8(levels), method = "radix"))) factor(x, levels) else x
}

# Hand a request to Python and return its value. Its warnings and errors become R's.
.screenclean_ask <- function(request) {
  python <- path.expand(getOption("screenclean.python", .screenclean_python))
  remedy <- 'Name a Python that has screenclean: options(screenclean.python = "/path/to/python")'
  if (!file.exists(python) && !nzchar(Sys.which(python))) {
    stop("There is no Python at ", python, ". ", remedy, call. = FALSE)
  }
  files <- tempfile(c("request", "reply"), tempdir(check = TRUE), ".rds")
  on.exit(unlink(files, expand = FALSE))
  saveRDS(c(version = 1L, request), files[1], compress = FALSE)
  # -P keeps a file such as random.py in the working folder from hiding a module.
  printed <- tryCatch(
    suppressWarnings(system2(python, c("-P", "-m", "r_compat", "fit", shQuote(files)),
                             stdout = TRUE, stderr = TRUE, env = .screenclean_library_path())),
    error = conditionMessage
  )
  if (!file.exists(files[2]) || !is.null(attr(printed, "status"))) {
    stop(python, " stopped without an answer", sprintf(" (status %s)", attr(printed, "status")),
         ".\n", sprintf("%s\n", utils::tail(printed, 8)),
         if (any(grepl("No module named|option", printed))) remedy, call. = FALSE)
  }
  reply <- readRDS(files[2])
  for (i in seq_along(reply[["warnings"]])) {
    kinds <- c(names(reply[["warnings"]])[i], "screenclean_warning")
    warning(warningCondition(reply[["warnings"]][[i]], class = kinds))
  }
  if (length(reply[["error"]])) stop(errorCondition(reply[["error"]], class = "screenclean_error"))
  reply[["value"]]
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

# Save inputs and ScreenClean's results in one file, for: python -m r_compat check FILE
#
#   save_screenclean_check("check.rds", y.tilde, gram.full, v = 0.5, r = 3)
#
# The arguments are ScreenClean's own; sp and tau can take the place of v and r.

save_screenclean_check <- function(file, y.tilde, gram.full, v, r, nm = 3,
                                   delta = 1 / log(p), q0 = 0.1, scale = 1,
                                   lambda = sqrt(2 * v * log(p)), uu = sqrt(2 * r * log(p)),
                                   sp = p^(1 - v), tau = sqrt(2 * r * log(p)),
                                   max.iter = 3, std.thresh = 1.05, beta.initial = NULL) {
  if (!requireNamespace("ScreenClean", quietly = TRUE)) {
    stop('ScreenClean is not installed; run install.packages("ScreenClean").')
  }
  if (!is.character(file) || length(file) != 1 || !dir.exists(dirname(file))) {
    stop("file must be the name of an .rds file in a folder that exists.")
  }
  y.tilde <- as.numeric(as.matrix(y.tilde))
  gram.full <- unname(as.matrix(gram.full))
  p <- length(y.tilde)
  if (!identical(dim(gram.full), c(p, p))) {
    stop(sprintf("y.tilde has %d entries, but gram.full is %d x %d.",
                 p, nrow(gram.full), ncol(gram.full)))
  }
  if ((missing(v) && missing(sp)) || (missing(r) && missing(tau))) {
    stop("Give v and r, or sp and tau.")
  }
  if (missing(v)) v <- 1 - log(sp) / log(p)
  if (missing(r)) r <- tau^2 / (2 * log(p))
  inputs <- list(y_tilde = y.tilde, gram_full = gram.full, v = v, r = r, nm = nm, delta = delta,
                 q0 = q0, scale = scale, lambda_ = lambda, uu = uu, sp = sp, tau = tau,
                 max_iter = max.iter, std_thresh = std.thresh, beta_initial = beta.initial)

  results <- list()
  # A stage is left out when one that it needs has failed.
  run <- function(name, needs, ...) {
    if (is.null(needs)) return(NULL)
    results[[name]] <<- .screenclean_attempt(name, list(...))
    results[[name]][["value"]]
  }
  parts <- run("ThresholdGram", gram.full, gram.full, delta)
  gram <- parts[["gram"]]
  cg.all <- run("FindAllCG", gram, gram, nm)
  survivor <- run("ScreeningStep", cg.all, y.tilde, gram, cg.all, nm, v, r, q0, scale)
  run("CleaningStep", survivor, survivor, y.tilde, gram, lambda, uu)
  run("IterGS", cg.all, y.tilde, gram, parts[["gram.bias"]], cg.all, sp, tau, nm, q0, scale,
      max.iter, std.thresh, beta.initial)

  check <- list(
    format = "screenclean-check",
    format_version = 1L,
    recorded_with = sprintf("ScreenClean %s, R %s",
                            utils::packageVersion("ScreenClean"), getRversion()),
    inputs = inputs,
    results = results
  )
  # Written beside the target first, so that a failure leaves an older file as it was.
  scratch <- tempfile(tmpdir = dirname(file))
  on.exit(unlink(scratch))
  saveRDS(check, scratch)
  if (!file.rename(scratch, file)) stop("Cannot write ", file, ".")
  invisible(check)
}

# Call a function of ScreenClean: its value or its error message, and the seconds it took.
.screenclean_attempt <- function(name, arguments) {
  action <- utils::getFromNamespace(name, "ScreenClean")
  # ScreenClean prints before some of its errors, which would land in the middle of a report.
  utils::capture.output({
    started <- Sys.time()
    outcome <- tryCatch(list(value = do.call(action, arguments)),
                        error = function(e) list(error = conditionMessage(e)))
    seconds <- as.numeric(Sys.time() - started, units = "secs")
  })
  c(outcome, seconds = seconds)
}
