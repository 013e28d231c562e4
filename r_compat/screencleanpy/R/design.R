# From a model to columns, with model.frame and model.matrix; and the same columns for new rows.

# The rows in use, their columns, their values by role, and the `coding` that new rows will need.
design_of <- function(model, subset, na.action, contrasts, constant) {
  terms <- terms_of(model)
  roles <- model$roles[!names(model$roles) %in% term_roles]
  values <- Map(role_values, roles, names(roles), list(model$data), list(model$home))
  complete <- rep(TRUE, nrow(model$data))
  if (!identical(na.action, stats::na.pass)) {
    for (x in c(unlist(values, FALSE), list(model$plain))) {
      if (anyNA(x)) complete <- complete & !has_gap(x)
    }
  }
  if (is.logical(subset)) subset <- which(rep_len(subset, length(complete)))
  if (is.character(subset)) subset <- match(subset, model$rows)
  frame <- plainly(do.call(stats::model.frame, list(
    terms, model$data, subset = subset, na.action = na.action, drop.unused.levels = TRUE,
    row = seq_along(complete), complete = ifelse(complete, 1, NA)
  )))
  rows <- frame[["(row)"]]
  if (!length(rows)) fail("No row is left once subset and na.action have been applied.")
  if (anyNA(rows)) fail("subset has rows that the data lacks.")
  coding <- coding_of(frame, constant)
  coding$contrasts <- contrasts
  found <- coded(coding, frame)
  x <- found$x
  coding[c("owner", "contrasts")] <- found[c("owner", "contrasts")]
  held <- coding$owner %in% among(model$roles$covariates, terms)
  treated <- coding$owner %in% among(model$roles$treatment, terms)
  refuse_mixed(unique(coding$owner[!treated]), model$roles$treatment)
  plain <- model$plain
  if (!identical(rows, seq_along(complete))) {
    if (!is.null(plain)) plain <- plain[rows, , drop = FALSE]
    values <- lapply(values, lapply, rows_of, rows)
  }
  candidates <- x[, !held & !treated, drop = FALSE]
  if (!is.null(plain)) candidates <- if (ncol(candidates)) cbind(candidates, plain) else plain
  list(x = candidates, covariates = x[, held, drop = FALSE], treatment = x[, treated, drop = FALSE],
       values = values, rows = rows, coding = coding, na.action = attr(frame, "na.action"))
}

refuse_mixed <- function(controls, treatments) {
  own <- unlist(lapply(treatments, all.vars))
  mixed <- if (length(own)) Filter(function(term) any(all.vars(str2lang(term)) %in% own), controls)
  if (length(mixed)) {
    fail("The controls ", quoted(mixed), " are made from the treatment. Leave them out, or make ",
         "them treatments too, as in treatment = ~ dose + dose:age.")
  }
}

# R's own message, without a call that holds all the data.
plainly <- function(value) tryCatch(value, error = function(e) fail(conditionMessage(e)))

has_gap <- function(x) {
  if (isS4(x)) Matrix::rowSums(is.na(x)) > 0 else !stats::complete.cases(x)
}

rows_of <- function(x, rows) {
  if (length(dim(x)) == 2) return(x[rows, , drop = FALSE])
  if (is.factor(x)) factor(x[rows]) else x[rows]
}

# The candidates, the covariates and the treatments, with no variable that none of them uses.
terms_of <- function(model) {
  dot <- call("(", sum_of(lapply(model$dot, as.name)))
  right <- do.call(substitute, list(model$right, list(. = dot)))
  right <- sum_of(c(right, model$roles$covariates, model$roles$treatment))
  terms <- plainly(stats::terms(stats::as.formula(call("~", right), model$home)))
  some_terms(terms, !labels(terms) %in% among(model$roles$y, terms))
}

sum_of <- function(terms) Reduce(function(left, term) call("+", left, term), terms) %||% 1

# The labels that `terms` has for some calls, in which b:a may stand for a:b.
among <- function(calls, terms) {
  labels(terms)[key(labels(terms)) %in% key(vapply(calls, deparse1, "", backtick = TRUE))]
}

key <- function(names) {
  names <- gsub("`", "", as.character(names), fixed = TRUE)
  crossed <- grep(":", names, fixed = TRUE)
  parts <- lapply(strsplit(names[crossed], ":", fixed = TRUE), sort)
  replace(names, crossed, vapply(parts, paste, "", collapse = ":"))
}

# Unlike drop.terms(), this leaves each factor of an interaction coded as it was.
some_terms <- function(terms, keep) {
  if (!any(keep)) return(stats::terms(stats::as.formula("~ 1", environment(terms))))
  codes <- attr(terms, "factors")[, keep, drop = FALSE]
  used <- rowSums(codes) > 0
  attr(terms, "factors") <- codes[used, , drop = FALSE]
  for (name in c("variables", "predvars")) attr(terms, name) <- attr(terms, name)[c(TRUE, used)]
  for (name in c("term.labels", "order")) attr(terms, name) <- attr(terms, name)[keep]
  structure(terms, offset = NULL, intercept = 1L)
}

coding_of <- function(frame, constant) {
  terms <- attr(frame, "terms")
  levels <- stats::.getXlevels(terms, frame)
  for (name in names(levels)[lengths(levels) < 2]) {
    fail("'", name, "' has only one level in the rows that are used. Leave it out.")
  }
  list(terms = if (constant) terms else without_constant(terms, attr(terms, "dataClasses")),
       levels = levels)
}

# As in lm(), the first factor takes the place of the intercept.
without_constant <- function(terms, classes) {
  if (!length(codes <- attr(terms, "factors"))) return(terms)
  is_factor <- classes[seq_len(nrow(codes))] %in% factor_classes
  attr(terms, "factors")[utils::head(which(codes == 1 & is_factor), 1)] <- 2L
  terms
}

factor_classes <- c("factor", "ordered", "character", "logical")

# The model matrix less its intercept, the term that owns each column, and the contrasts. Factors of
# very many levels are kept sparse.
coded <- function(coding, frame) {
  attr(frame, "terms") <- terms <- coding$terms
  contrasts <- coding$contrasts[intersect(names(coding$contrasts), names(frame))]
  large <- sum(lengths(coding$levels)) * max(nrow(frame), lengths(coding$levels)) > 2e7
  # The sparse function takes a gap for the first level, and leaves a basis without its name.
  build <- if (large && !anyNA(frame)) Matrix::sparse.model.matrix else stats::model.matrix
  x <- plainly(build(terms, frame, contrasts.arg = if (length(contrasts)) contrasts))
  owners <- c("", labels(terms))[attr(x, "assign") + 1]
  bare <- owners %in% names(Filter(is.matrix, frame)) & !startsWith(colnames(x), owners)
  names <- paste0(ifelse(bare, owners, ""), colnames(x))
  owner <- stats::setNames(owners, make.unique(names))[-1]
  columns <- x[, -1, drop = FALSE]
  colnames(columns) <- names(owner)
  list(x = columns, owner = owner, contrasts = attr(x, "contrasts"))
}

# New rows as a fit's own were read: `data`, the `plain` columns, and their `names`.
new_rows <- function(object, newdata, given = list()) {
  model <- object$reading
  if (is.null(dim(newdata))) newdata <- if (is.list(newdata)) list2DF(newdata) else t(newdata)
  new <- list(names = .screenclean_row_names(newdata))
  columns <- model$columns
  if (length(columns)) {
    by_name <- !is.null(colnames(newdata)) && (model$named || setequal(colnames(newdata), columns))
    if (!by_name && ncol(newdata) != length(columns)) {
      fail("newdata has ", ncol(newdata), " columns, but the model was fitted on ", length(columns),
           ". Pass all of them, in the same order.")
    }
    if (by_name) newdata <- .screenclean_named(newdata) else colnames(newdata) <- columns
  }
  new$plain <- newdata
  known <- colnames(newdata) %in% model$variables
  new$data <- newdata[, known, drop = FALSE]
  new$data <- as.data.frame(if (isS4(newdata)) as.matrix(new$data) else new$data, optional = TRUE)
  new$data[] <- lapply(new$data, .screenclean_without_codes)
  for (role in names(given) %||% character(length(given))) {
    own <- model$given[[role]] %||% fail("Unused argument: ", role)
    values <- as_columns(given[[role]], role, nrow(newdata))
    if (all(own %in% names(values))) values <- values[own]
    if (length(values) != length(own)) fail(role, " must have the columns ", quoted(own), ".")
    new$data <- with_columns(new$data, stats::setNames(values, own))
  }
  new
}

# Otherwise model.frame() would take the fit's own rows from the workspace.
require_variables <- function(model, names, new) {
  lacking <- setdiff(names, c(colnames(new$plain), names(new$data)))
  for (role in names(model$given)) {
    if (any(lacking %in% model$given[[role]])) fail("Pass ", role, " for the new rows too.")
  }
  if (length(lacking)) fail("newdata lacks the columns ", quoted(lacking), ".")
}

new_role <- function(model, role, new, calls = model$roles[[role]]) {
  if (!length(calls)) return(NULL)
  require_variables(model, intersect(unlist(lapply(calls, all.vars)), model$variables), new)
  role_values(calls, role, new$data, model$home)
}

# The columns `wanted` of new rows. Only the variables of their terms are needed.
new_columns <- function(model, wanted, new) {
  coding <- model$coding
  coding$terms <- some_terms(coding$terms, labels(coding$terms) %in% coding$owner[wanted])
  plain <- setdiff(wanted, c(names(coding$owner), "(Intercept)"))
  variables <- intersect(all.vars(attr(coding$terms, "variables")), model$variables)
  require_variables(model, c(variables, plain), new)
  frame <- plainly(stats::model.frame(coding$terms, new$data, na.action = stats::na.pass))
  coding$levels <- coding$levels[intersect(names(coding$levels), names(frame))]
  for (name in names(coding$levels)) {
    frame[[name]] <- with_levels(frame[[name]], coding$levels[[name]], name)
  }
  plainly(stats::.checkMFClasses(attr(coding$terms, "dataClasses"), frame))
  x <- as.matrix(coded(coding, frame)$x)
  colnames(x) <- names(coding$owner)[coding$owner %in% labels(coding$terms)]
  plain <- new$plain[, plain, drop = FALSE]
  if (is.data.frame(plain)) plain[] <- lapply(plain, .screenclean_without_codes)
  if (is.character(plain <- as.matrix(plain))) {
    fail("newdata must hold numbers in ", quoted(colnames(plain)), ".")
  }
  filled(cbind("(Intercept)" = rep(1, nrow(x)), x, plain)[, wanted, drop = FALSE], model$means)
}

with_levels <- function(x, levels, name) {
  unknown <- setdiff(as.character(x[!is.na(x)]), levels)
  if (length(unknown)) {
    fail("'", name, "' has the new levels ", quoted(unknown), ". The fit knows ", quoted(levels),
         ".")
  }
  factor(as.character(x), levels, exclude = NULL)
}

filled <- function(x, means) {
  gaps <- which(is.na(x), arr.ind = TRUE)
  if (length(means)) x[gaps] <- means[colnames(x)[gaps[, 2]]]
  x
}
