# What a fit keeps of its rows.

# It keeps the columns and variables of the selected model, and none of the other candidates.
with_rows <- function(fit, study) {
  model <- study$model
  design <- study$design
  missing <- study$arguments[["missing"]]
  kept <- fit$rows
  if (takes_zero_weights(fit, model) && is.null(missing)) kept <- seq_along(design$rows)
  names(fit$covariate_coef) <- names(fit$mean_covariate_coef) <- colnames(design$covariates)
  fit$fit_intercept <- model$intercept && fit$family != "cox"
  x <- cbind(if (fit$fit_intercept) cbind("(Intercept)" = rep(1, length(design$rows))),
             as.matrix(design$covariates), as.matrix(design$x[, fit$support, drop = FALSE]))
  x <- x[kept, , drop = FALSE]
  fit$rows <- design$rows[kept]
  rownames(x) <- model$rows[fit$rows] %||% fit$rows
  fit$values <- lapply(design$values, lapply, rows_of, kept)
  means <- if ("mean" %in% missing) means_of(design$x, kept, fit$values$weights[[1]])
  fit$x <- filled(x, means)
  fit$na.action <- design$na.action
  fit$reading <- c(fit$reading, model[intersect(c("roles", "given", "home"), names(model))],
                   list(coding = design$coding, variables = names(model$data), means = means))
  fit$notes <- c(fit$notes, model$notes)
  fit$summary <- c(fit$summary, model$notes)
  # coxph() and nlme take no contrasts.
  recoded <- study$contrasts && (fit$family == "cox" || length(model$roles$time))
  fit <- with_terms(fit, model$data, is.list(study$arguments[["terms"]]), anyNA(x) || recoded)
  if (fit$family != "cox") {
    fit$fitted <- inverse_link(fit)(linear_predictor(fit, fit$x, fit$values))
    fit$residuals <- stats::setNames(observed(fit) - fit$fitted, rownames(x))
  }
  fit
}

takes_zero_weights <- function(fit, model) {
  fit$family != "cox" && !any(c("groups", "time") %in% names(model$roles))
}

means_of <- function(x, rows, weights) {
  x <- x[rows, , drop = FALSE]
  weights <- weights %||% rep(1, length(rows))
  totals <- function(x) as.vector(weights %*% x)
  stats::setNames(totals(replace(x, is.na(x), 0)) / (sum(weights) - totals(is.na(x))), colnames(x))
}

# The response on the scale of the fitted values.
observed <- function(fit) {
  y <- fit$values$y[[1]]
  if (is.matrix(y)) return(ifelse(rowSums(y) > 0, y[, 1] / rowSums(y), 0))
  if (length(fit$classes)) as.numeric(as.integer(factor(y)) == 2) else as.numeric(y)
}

# The labels of the selected model's terms, and the data that they need. If those terms would not
# give the selected columns, as when only some levels of a factor were selected or gaps were filled,
# each column is `computed`, and stands in the data as a variable of its own.
with_terms <- function(fit, data, whole, by_column) {
  model <- fit$reading
  columns <- setdiff(colnames(fit$x), "(Intercept)")
  labels <- unique(term_of(columns, model$coding))
  if (whole) labels <- union(labels, fit[["selected_terms"]])
  own <- model$coding$owner[model$coding$owner %in% labels]
  computed <- setdiff(columns, names(own))
  if (by_column || !(whole || all(names(own) %in% columns)) || !same_columns(fit, own)) {
    computed <- columns
    labels <- backticked(columns)
  }
  fit$reading[c("labels", "computed")] <- list(unname(labels), computed)
  roles <- unlist(model$roles[names(model$roles) != "covariates"])
  needed <- unlist(lapply(c(lapply(labels, str2lang), roles), all.vars))
  x <- fit$x[match(seq_len(nrow(data)), fit$rows), computed, drop = FALSE]
  fit$data <- for_refit(fit, data[intersect(names(data), needed)], x)
  fit
}

# Without the others, R may code the factors of an interaction in another way.
same_columns <- function(fit, own) {
  if (!length(own)) return(TRUE)
  terms <- fit$reading$coding$terms
  classes <- attr(terms, "dataClasses")[seq_len(nrow(attr(terms, "factors")))]
  names(classes) <- rownames(attr(terms, "factors"))
  alone <- stats::terms(stats::reformulate(unique(own)))
  if (!fit$fit_intercept && fit$family != "cox") {
    alone <- without_constant(alone, classes[rownames(attr(alone, "factors"))])
  }
  with_all_levels <- function(terms) {
    codes <- attr(terms, "factors")
    at <- which(codes == 2 & classes[rownames(codes)] %in% factor_classes, arr.ind = TRUE)
    paste(rownames(codes)[at[, 1]], key(labels(terms)[at[, 2]]))
  }
  setequal(with_all_levels(alone), with_all_levels(some_terms(terms, labels(terms) %in% own)))
}

for_refit <- function(fit, data, x) {
  data <- with_columns(data, as.data.frame(x, optional = TRUE, row.names = FALSE))
  y <- fit$reading$roles$y[[1]]
  values <- if (length(fit$classes) && is.name(y)) data[[as.character(y)]]
  # glm() takes no other labels than a factor's, 0 and 1.
  if (!is.matrix(values) && !all(values %in% c(0, 1, NA))) data[[as.character(y)]] <- factor(values)
  data
}

require_rows <- function(object, what) {
  if (is.null(object[["x"]])) fail("A fit of summary statistics has no rows, and so no ", what, ".")
}
