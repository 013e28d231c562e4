# From a call's arguments to a model: a formula of candidates, and what each other variable is for.
#
# A model has `data` and, for a matrix or the bulk of a wide table, `plain` columns that bypass
# R's terms, whose size grows with the square of their number. Its `roles` are named lists of
# expressions in `data`: for y, and for each option that has a value for each row. `given` names the
# columns of `data` that were passed as values, and so must be passed again for new rows.

wide <- 200

# These are coded as the candidates are. The other roles are plain values.
term_roles <- c("covariates", "treatment")

table_model <- function(X) {
  X <- .screenclean_named(X)
  model <- list(right = 1, home = globalenv(), plain = X, rows = .screenclean_row_names(X),
                data = list2DF(nrow = nrow(X)), intercept = TRUE)
  if (!anyDuplicated(model$rows) && !anyNA(model$rows)) rownames(model$data) <- model$rows
  if (is.data.frame(X)) {
    X <- as.data.frame(X, optional = TRUE)
    model[c("right", "data", "mask", "plain")] <- list(quote(.), X, X, NULL)
  } else if (!isS4(X) && !is.numeric(X) && !is.logical(X)) {
    fail("X holds text. Pass a data frame, whose text becomes factors, or a matrix of numbers.")
  }
  model
}

formula_model <- function(formula, data, response) {
  if (response && length(formula) != 3) fail("The formula needs a response, as in y ~ .")
  left <- if (length(formula) == 3) list(formula[[2]])
  home <- with_survival(formula)
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.list(data) && !is.environment(data)) fail("data must be a data frame.")
  if (is.data.frame(data)) {
    data <- as.data.frame(data, optional = TRUE)
  } else {
    given <- as.list(data)
    y <- eval(left[[1]] %||% as.name(all.vars(formula)[1]), given, home)
    by_row <- vapply(given, NROW, 0) == NROW(y)
    if (!all(by_row)) home <- list2env(given[!by_row], parent = home)
    data <- with_columns(list2DF(nrow = NROW(y)), given[by_row])
    if (length(names(y)) && !anyDuplicated(names(y)) && is.null(dim(y))) rownames(data) <- names(y)
  }
  outline <- stats::terms(formula, allowDotAsName = TRUE)
  model <- list(right = formula[[length(formula)]], home = home, data = data, mask = data,
                rows = .screenclean_row_names(data), intercept = attr(outline, "intercept") == 1,
                taken = unlist(lapply(left, all.vars)))
  if (response) model <- with_calls(model, "y", left)
  Reduce(with_special, as.list(attr(outline, "variables"))[-1], model)
}

# Surv() and strata() work even if survival is not attached.
with_survival <- function(formula) {
  home <- environment(formula)
  used <- intersect(c("Surv", "strata"), all.names(formula))
  lacking <- used[!vapply(used, exists, NA, home, mode = "function")]
  if (!length(lacking)) return(home)
  list2env(mget(lacking, asNamespace("survival")), parent = home)
}

# offset(), strata() and (1 | id) leave the formula, and become roles.
with_special <- function(model, variable) {
  kind <- if (is.call(variable)) sub("^(survival|stats)::", "", deparse1(variable[[1]])) else ""
  if (kind %in% c("cluster", "frailty", "tt", "pspline", "ridge")) {
    fail(kind, "() cannot be in the formula. For rows in groups, write (1 | id).")
  }
  if (kind %in% c("|", "||") && !identical(variable[[2]], 1)) {
    fail("Only random intercepts can be fitted, as in (1 | id), and not (", deparse1(variable),
         '). For a logical "or", write I(a | b).')
  }
  role <- switch(kind, offset = "offset", strata = "strata", "|" = , "||" = "groups", return(model))
  calls <- switch(role, offset = list(variable[[2]]), groups = terms_in(variable[[3]]),
                  strata = Filter(is.language, unname(as.list(variable)[-1])))
  if (role != "offset") model$right <- call("-", model$right, call("(", variable))
  with_calls(model, role, calls)
}

terms_in <- function(right) lapply(labels(stats::terms(eval(call("~", right)))), str2lang)

# An option by row is an expression in the data, names of columns, a formula, or values.
with_role <- function(model, role, expression, caller) {
  value <- eval(expression, model$mask, caller)
  if (!length(value)) return(model)
  n <- nrow(model$data)
  columns <- c(names(model$mask), colnames(model$plain))
  mentioned <- intersect(all.vars(expression), names(model$mask))
  if (is.list(value) && !is.data.frame(value) && all(lengths(value) == 1)) value <- unlist(value)
  if (is.atomic(value) && is.null(dim(value)) && length(value) != n) {
    calls <- lapply(column_names(value, columns, role, n), as.name)
  } else if (inherits(value, "formula")) {
    if (length(value) != 2) fail(role, " takes a formula with one side, as in ~ age + sex.")
    if (identical(model$home, globalenv())) model$home <- environment(value)
    calls <- terms_in(value[[2]])
  } else if (length(same <- Filter(function(v) identical(model$mask[[v]], value), mentioned))) {
    calls <- list(as.name(same[1]))
  } else if (length(mentioned) && all(all.vars(expression) %in% mentioned) && is.atomic(value) &&
             (is.null(dim(value)) || role %in% term_roles)) {
    operator <- make.names(deparse1(expression[[1]])) != sub("::", "..", deparse1(expression[[1]]))
    calls <- list(if (operator && role %in% term_roles) call("I", expression) else expression)
  } else {
    if (role != "covariates" && !"$" %in% all.names(expression)) {
      model$taken <- c(model$taken, mentioned)
    }
    return(with_values(model, role, value, if (is.name(expression)) as.character(expression)))
  }
  with_calls(model, role, calls)
}

with_values <- function(model, role, value, name = NULL) {
  .screenclean_check_order(role, value, model$rows)
  values <- as_columns(value, role, nrow(model$data), name)
  # A column of the data that is passed again by value is that column.
  known <- vapply(names(values), function(v) identical(model$mask[[v]], values[[v]]), NA)
  distinct <- make.unique(c(names(model$data), colnames(model$plain), names(values)[!known]))
  names(values)[!known] <- utils::tail(distinct, sum(!known))
  model$data <- with_columns(model$data, values)
  model$given[[role]] <- names(values)
  with_calls(model, role, lapply(names(values), as.name))
}

# The variables of a role are no candidates, unless they are only used to compute a covariate.
with_calls <- function(model, role, calls) {
  if (role != "covariates") model$taken <- c(model$taken, unlist(lapply(calls, all.vars)))
  model$roles[[role]] <- c(model$roles[[role]], stats::setNames(calls, vapply(calls, deparse1, "")))
  model
}

column_names <- function(keys, columns, role, n) {
  if (is.logical(keys) && length(keys) == length(columns)) keys <- which(keys)
  if (is.numeric(keys) && role %in% term_roles && all(keys %in% seq_along(columns))) {
    return(columns[keys])
  }
  if (!is.character(keys)) {
    positions <- paste(", or give their positions from 1 to", length(columns))
    fail(role, " must have a value for each of the ", n, " rows, but has ", length(keys),
         ". It can also name columns", if (role %in% term_roles) positions, ".")
  }
  if (!all(keys %in% columns)) {
    fail(role, " names ", quoted(setdiff(keys, columns)), ", but the columns are ", quoted(columns),
         ".")
  }
  keys
}

# Values as a named list of columns. A response of several columns stays whole.
as_columns <- function(value, role, n, name = NULL) {
  if (is.null(name) || startsWith(name, "..")) name <- role
  if (isS4(value)) value <- as.matrix(value)
  if (is.null(colnames(value)) || role == "y") value <- .screenclean_vector(value)
  if (role == "y" && is.data.frame(value)) value <- as.matrix(value)
  if (role != "y" && is.matrix(value)) value <- as.data.frame(.screenclean_named(value, name))
  if (!is.list(value) || inherits(value, "POSIXlt")) value <- stats::setNames(list(value), name)
  if (is.null(names(value))) names(value) <- paste0(name, seq_along(value))
  for (rows in setdiff(vapply(value, NROW, 0), n)) {
    fail(role, " has ", rows, " rows, but the data has ", n, ". It needs one for each.")
  }
  as.list(value)
}

# Unlike cbind(), this keeps a matrix as one column.
with_columns <- function(data, columns) {
  for (name in names(columns)) data[[name]] <- columns[[name]]
  data
}

# Every variable goes into the data, from the workspace or the plain columns, so that the fit can
# keep those it needs. What is left for a dot to stand for is noted first.
gathered <- function(model) {
  n <- nrow(model$data)
  model$dot <- setdiff(names(model$mask), model$taken)
  used <- unique(c(all.vars(model$right), unlist(lapply(unlist(model$roles), all.vars))))
  for (name in setdiff(used, c(".", names(model$data)))) {
    if (name %in% colnames(model$plain)) {
      model$data[[name]] <- as.vector(model$plain[, name])
      # It keeps its place, as a constant column, so that no position shifts.
      model$plain[, name] <- 0
    } else {
      value <- get0(name, model$home)
      if (NROW(value) == n && !is.function(value)) model$data[[name]] <- value
    }
  }
  coded <- vapply(model$data, inherits, NA, c("haven_labelled_spss", "labelled_spss"))
  if (any(coded)) model$data[coded] <- lapply(model$data[coded], .screenclean_without_codes)
  without_bulk(without_labels(model), used)
}

# Text that differs in every row, or in none, is no factor.
without_labels <- function(model) {
  if (!"." %in% all.vars(model$right)) return(model)
  is_label <- function(x) {
    (is.character(x) || is.factor(x)) && length(unique(x[!is.na(x)])) %in% c(1, sum(!is.na(x)))
  }
  labels <- model$dot[vapply(model$data[model$dot], is_label, NA)]
  if (length(labels)) {
    model$notes <- paste0("Left out as identifiers or constants: ", quoted(labels))
  }
  model$dot <- setdiff(model$dot, labels)
  model
}

without_bulk <- function(model, used) {
  outline <- stats::terms(eval(call("~", model$right)), allowDotAsName = TRUE)
  alone <- identical(grep("(^|:)\\.(:|$)", labels(outline), value = TRUE), ".")
  bulk <- setdiff(model$dot, used)
  bulk <- bulk[vapply(model$data[bulk], function(x) is.numeric(x) && is.null(dim(x)), NA)]
  if (!alone || length(bulk) <= wide) return(model)
  model$plain <- as.matrix(model$data[bulk], rownames.force = FALSE)
  model$data <- model$data[setdiff(names(model$data), bulk)]
  model$dot <- setdiff(model$dot, bulk)
  model
}

# The values of a role in `data`, as a list of columns. Labels can be crossed, as in a:b.
role_values <- function(calls, role, data, home) {
  crossed <- function(call) {
    if (!is.call(call) || !identical(call[[1]], quote(`:`))) return(eval(call, data, home))
    interaction(crossed(call[[2]]), crossed(call[[3]]), sep = ":", drop = TRUE)
  }
  if (role %in% c("groups", "strata")) return(lapply(calls, function(call) factor(crossed(call))))
  values <- lapply(calls, function(call) .screenclean_vector(eval(call, data, home)))
  for (rows in setdiff(vapply(values, NROW, 0), nrow(data))) {
    fail(role, " has ", rows, " rows, but the data has ", nrow(data), ". It needs one for each.")
  }
  if (role == "offset") list(offset = Reduce(`+`, values)) else values
}

quoted <- function(names) toString(sQuote(names, FALSE), 200)

backticked <- function(names) {
  odd <- names != make.names(names) & !grepl("^`.*`$", names)
  replace(names, odd, vapply(lapply(names[odd], as.name), deparse1, "", backtick = TRUE))
}
