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
  if (is.list(given[["prior_weights"]])) {
    given[["prior_weights"]] <- unlist(given[["prior_weights"]])
  }
  Filter(Negate(is.null), given)
}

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

# R pairs rows by position, and Python would pair them by name.
.screenclean_by_position <- function(given) {
  table <- .screenclean_table(given)
  rows <- .screenclean_row_names(table)
  for (key in intersect(c("y", "weights", "covariates"), names(given))) {
    .screenclean_check_order(key, given[[key]], rows)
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

# Hand a request to Python and return its value.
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
  .screenclean_value(readRDS(files[2]))
}
