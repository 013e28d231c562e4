# The functions that users call. Their arguments are read from the call, as lm() reads its own.

GS <- function(X, y, ..., data, subset, na.action, contrasts, family, covariates, weights, offset,
               groups, time, strata) {
  selection("GS", match.call(), parent.frame())
}

UPS <- function(X, y, ..., data) selection("UPS", match.call(), parent.frame())

getGOSD <- function(X, data, ...) {
  study <- study_of(match.call(), parent.frame(), response = FALSE)
  study$arguments$terms <- NULL
  graph <- ask("getGOSD", study$arguments, study$matrices, study$tables)
  as_graph(graph, colnames(study$design$x) %||% study$columns)
}

selection <- function(task, call, caller) {
  if ("treatment" %in% names(call)) fail("For the effect of a treatment, call treatment_effect().")
  study <- study_of(call, caller)
  fit <- ask(task, study$arguments, study$matrices, study$tables)
  fit$names <- fit$names %||% colnames(study$design$x)
  fit[fit$by_column] <- lapply(fit[fit$by_column], stats::setNames, fit$names)
  fit$gosd <- as_graph(fit$gosd, fit$names)
  fit[c("by_column", "names")] <- NULL
  # As in a formula, so that reformulate() takes them.
  bare <- fit[["selected_terms"]] %in% setdiff(fit$selected, study$design$coding$owner)
  fit$selected_terms[bare] <- backticked(as.character(fit$selected_terms[bare]))
  fit$call <- study$call
  fit$candidates <- study$formula
  fit$reading <- list(columns = study$columns, named = study$named)
  if (!is.null(study$design)) fit <- with_rows(fit, study)
  structure(fit, class = "screencleanpy")
}

# All that Python is to be told, with the `model` and the `design` that it came from.
study_of <- function(call, caller, response = TRUE) {
  call <- respelt(call)
  given <- as.list(call)[-1]
  lazy <- names(given) %in% c("subset", "treatment", started()$by_row)
  arguments <- Filter(Negate(is.null), lapply(given[!lazy], eval, caller))
  if (inherits(arguments[["y"]], "formula")) {
    fail("The formula comes first, as in GS(y ~ ., frame).")
  }
  if (is.list(arguments[["prior_weights"]])) {
    arguments$prior_weights <- unlist(arguments$prior_weights)
  }
  if (!is.null(arguments[["gosd"]]) && !inherits(arguments$gosd, "screencleanpy_gosd")) {
    fail("gosd must come from getGOSD(), or be the element gosd of a fit.")
  }
  X <- arguments[["X"]]
  if (is.null(X)) {
    unused <- Filter(Negate(is.null), lapply(given[lazy], eval, caller))
    return(c(summary_study(c(arguments, unused)), call = call))
  }
  if (.screenclean_is_formula(X)) {
    if (is.null(arguments[["data"]])) names(arguments)[names(arguments) == "y"] <- "data"
    if (!is.null(arguments[["y"]])) fail("A formula takes data and no y, as in GS(y ~ ., frame).")
    formula <- stats::as.formula(X, caller)
    model <- formula_model(formula, arguments[["data"]], response)
    study <- list(formula = formula)
    names(call) <- sub("^y$", "data", sub("^X$", "formula", names(call)))
  } else {
    if (!is.null(arguments[["data"]])) fail("data goes with a formula, as in GS(y ~ ., frame).")
    model <- table_model(X)
    if (response && is.null(arguments[["y"]])) {
      fail("y is missing. Call GS(X, y), or use a formula.")
    }
    if (response) model <- with_values(model, "y", arguments$y)
    study <- list(columns = names(model$mask) %||% colnames(model$plain),
                  named = !is.null(colnames(X)))
  }
  for (role in setdiff(names(given)[lazy], "subset")) {
    model <- with_role(model, role, given[[role]], caller)
  }
  subset <- eval(given[["subset"]], model$mask, caller)
  action <- na_action_of(arguments, is.null(study$formula), caller)
  names(call) <- sub("^na_action$", "na.action", names(call))
  c(study, rows_study(gathered(model), arguments, subset, action), call = call)
}

# A dot can stand for an underscore, and X may be called x or formula.
respelt <- function(call) {
  names <- sub("^(x|formula)$", "X", chartr(".", "_", names(call) %||% ""))
  if (sum(names == "X") == 2 && !"y" %in% names) names[match("X", names)] <- "y"
  if (!all(nzchar(names[-1]))) fail("Only X and y can be given without a name.")
  if (anyDuplicated(names)) fail(names[anyDuplicated(names)], " is given twice.")
  names(call) <- names
  call
}

# Python sees to the gaps if `missing` is given. It refuses those of a table that has no na.action.
na_action_of <- function(arguments, table, caller) {
  action <- arguments[["na_action"]]
  if (!is.null(arguments[["missing"]]) && !is.null(action)) {
    fail("Give na.action or missing, not both.")
  }
  if (!table && is.null(arguments[["missing"]])) action <- action %||% getOption("na.action")
  if (is.character(action)) get(action, caller, mode = "function") else action %||% stats::na.pass
}

summary_study <- function(arguments) {
  for (key in intersect(c("y_tilde", "n", "prior_weights"), names(arguments))) {
    arguments[[key]] <- .screenclean_vector(arguments[[key]])
  }
  gram <- arguments[["gram"]]
  if (is.null(gram)) fail("Give X and y, or a formula and data, or gram and y_tilde.")
  if (length(dim(gram)) != 2) fail("gram must be a matrix, not ", class(gram)[1], ".")
  if (is.data.frame(gram)) gram <- as.matrix(gram)
  scores <- arguments[["y_tilde"]]
  names <- colnames(gram) %||% rownames(gram)
  columns <- names %||% names(scores) %||% sprintf("V%d", seq_len(ncol(gram)))
  if (is.null(names) && length(scores) == length(columns) && is.null(dim(scores))) {
    names(arguments$y_tilde) <- columns
  }
  arguments$family <- family_name(arguments[["family"]])
  list(arguments = arguments[names(arguments) != "gram"], columns = columns,
       named = length(c(names, names(scores))) > 0,
       matrices = list(gram = list(values = gram, rows = rownames(gram) %||% names,
                                   columns = names)))
}

rows_study <- function(model, arguments, subset, action) {
  y <- role_values(model$roles$y, "y", model$data, model$home)
  family <- family_name(arguments[["family"]]) %||% if (length(y) && inherits(y[[1]], "Surv")) "cox"
  cox <- identical(family, "cox")
  if (isFALSE(arguments[["fit_intercept"]])) model$intercept <- FALSE
  design <- design_of(model, subset, action, arguments[["contrasts"]], model$intercept || cox)
  if (!ncol(design$x)) fail("There is no variable to select from.")
  if (length(design$na.action) > length(design$rows)) {
    text <- paste0("na.action dropped ", length(design$na.action), " rows, and left only ",
                   length(design$rows), '. missing = c("mean", "drop") fills the gaps instead.')
    warning(warningCondition(text, class = c("MissingDataWarning", "screenclean_warning")))
  }
  rows <- if (is.null(model$rows)) design$rows else make.unique(model$rows[design$rows])
  matrices <- list(X = list(values = design$x, rows = rows, columns = colnames(design$x)))
  matrices$kinship <- kinship_of(arguments[["kinship"]], model, design$rows)
  tables <- lapply(design$values, as_table)
  if (identical(family, "binomial") && is.logical(tables$y[[1]])) {
    tables$y[] <- lapply(tables$y, factor)
  }
  for (role in term_roles[vapply(design[term_roles], ncol, 0) > 0]) {
    tables[[role]] <- as.data.frame(as.matrix(design[[role]]), optional = TRUE)
  }
  contrasts <- length(arguments[["contrasts"]]) > 0
  arguments[c("X", "y", "data", "na_action", "contrasts", names(matrices))] <- NULL
  arguments$family <- family
  if (!model$intercept && !cox) arguments$fit_intercept <- FALSE
  if (is.numeric(arguments[["terms"]])) arguments$terms <- as.character(arguments$terms)
  arguments$terms <- arguments[["terms"]] %||% terms_for_python(design, arguments[["method"]])
  arguments$prior_weights <- with_backticks(arguments[["prior_weights"]], colnames(design$x))
  list(arguments = arguments, matrices = matrices, tables = tables, model = model, design = design,
       contrasts = contrasts)
}

family_name <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(family)
  links <- c(gaussian = "identity", binomial = "logit", poisson = "log", negative_binomial = "log")
  name <- sub("^Negative Binomial.*", "negative_binomial", family$family)
  if (name %in% c("quasipoisson", "quasibinomial")) {
    fail("Give family = ", substring(name, 6), ", whose selection allows for overdispersion. Then ",
         "refit(fit, family = ", name, ") has the wider standard errors.")
  }
  if (!identical(unname(links[name]), family$link)) {
    fail("family is ", family$family, " with the ", family$link, " link, but must be one of: ",
         toString(paste0(names(links), " with the ", links, " link")), ', or "cox".')
  }
  if (name == "negative_binomial") {
    warning('theta is estimated, whatever is given. Write family = "negative_binomial".',
            call. = FALSE)
  }
  name
}

# The columns of a role as a data frame. A response of several columns is spread out.
as_table <- function(values) {
  if (is.matrix(y <- values[[1]])) {
    if (inherits(y, "Surv") && !attr(y, "type") %in% c("right", "counting")) {
      fail("Only Surv(time, event) and Surv(start, stop, event) can be fitted, with one ",
           "kind of event.")
    }
    return(as.data.frame(.screenclean_named(unclass(y), "y"), optional = TRUE))
  }
  # As factors, words keep the order that they have in this locale.
  list2DF(lapply(values, function(x) if (is.character(x)) factor(x) else unname(x)))
}

# It goes by name if both it and the rows have names, and otherwise by position.
kinship_of <- function(kinship, model, rows) {
  if (length(dim(kinship)) != 2) return(NULL)
  if (!is.matrix(kinship)) kinship <- as.matrix(kinship)
  names <- rownames(kinship) %||% colnames(kinship)
  if (!is.null(colnames(kinship)) && !identical(colnames(kinship), names)) {
    fail("The rows and the columns of kinship must have the same names, in the same order.")
  }
  if (!is.null(names) && !is.null(model$rows)) {
    lacking <- setdiff(model$rows[rows], names)
    if (length(lacking)) {
      fail("kinship lacks the rows ", quoted(lacking), ". To pair by position, unname() it.")
    }
    rows <- match(model$rows[rows], names)
  } else if (any(dim(kinship) != nrow(model$data))) {
    fail("kinship is ", nrow(kinship), " x ", ncol(kinship), ", but the data has ",
         nrow(model$data), " rows. To match them, give both row names.")
  }
  list(values = if (identical(rows, seq_len(nrow(kinship)))) kinship else kinship[rows, rows])
}

# The term of each candidate column, and the variables of each interaction.
terms_for_python <- function(design, method) {
  coding <- design$coding
  if (!length(coding$owner)) return(NULL)
  labels <- unname(term_of(colnames(design$x), coding))
  codes <- attr(coding$terms, "factors")
  if (!identical(method %||% "adaptive", "adaptive")) return(NULL)
  # In y ~ X, the question is which columns of the matrix matter.
  alone <- length(unique(labels)) == 1 && is.name(str2lang(labels[1]))
  if (alone && !key(labels[1]) %in% key(names(coding$levels))) return(NULL)
  crossed <- intersect(labels(coding$terms)[attr(coding$terms, "order") > 1], labels)
  if (!length(crossed) && all(coding$owner == names(coding$owner))) return(NULL)
  list(labels = labels, variables = sapply(crossed, function(term) names(which(codes[, term] > 0)),
                                           simplify = FALSE))
}

term_of <- function(columns, coding) {
  labels <- c(coding$owner, character())[columns]
  replace(unname(labels), is.na(labels), backticked(columns[is.na(labels)]))
}

# model.matrix() writes odd names in backticks, and users need not.
with_backticks <- function(weights, columns) {
  weights <- .screenclean_vector(weights)
  if (is.null(names(weights))) return(weights)
  odd <- !names(weights) %in% columns & nzchar(names(weights))
  names(weights)[odd] <- backticked(names(weights)[odd])
  weights
}
