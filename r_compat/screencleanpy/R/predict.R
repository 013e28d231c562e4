# Predictions, from the coefficients and R's own coding of new rows.

predict.screencleanpy <- function(object, newdata = NULL, type = NULL, se.fit = FALSE,
                                  interval = c("none", "confidence", "prediction"), level = 0.95,
                                  averaged = FALSE, weights = 1, reference = NULL, ...) {
  interval <- match.arg(interval)
  cox <- object$family == "cox"
  types <- c(if (cox) c("lp", "risk", "expected", "survival"), "link", "response", "terms")
  type <- match.arg(type, types)
  if (cox) type <- switch(type, link = "lp", response = "risk", type)
  if (averaged && (se.fit || interval != "none" || type %in% c("terms", "expected", "survival"))) {
    fail("Averaged predictions have no standard errors, intervals, terms or survival.")
  }
  if (is.null(newdata) && (averaged || is.null(object[["x"]]))) {
    fail("Give the rows to predict as newdata.")
  }
  if (is.null(newdata)) .screenclean_refuse_others(...)
  new <- if (!is.null(newdata)) new_rows(object, newdata, list(...))
  padded <- function(x) if (is.null(new)) stats::napredict(object$na.action, x) else x
  if (type == "terms" || (cox && !averaged)) {
    if (interval != "none") fail("This type has no interval. Use se.fit = TRUE.")
    found <- by_refit(object, new, c(list(type = type, se.fit = se.fit), reference = reference))
    return(if (se.fit) replace(found, 1:2, lapply(found[1:2], padded)) else padded(found))
  }
  coefs <- stats::coef(object, averaged = averaged)
  if (averaged) coefs <- coefs[coefs != 0]
  rows <- if (is.null(new)) object else new_design(object, names(coefs), new)
  link <- linear_predictor(object, rows$x, rows$values, coefs)
  inverse <- if (type %in% c("response", "risk")) inverse_link(object) else identity
  if (!se.fit && interval == "none") return(padded(inverse(link)))

  error <- sqrt(rowSums((rows$x %*% stats::vcov(object)) * rows$x))
  fit <- link
  if (interval != "none") fit <- with_interval(object, link, error, interval, level, weights)
  if (!se.fit) return(padded(inverse(fit)))
  if (type == "response") error <- error * abs(family_of(object)$mu.eta(link))
  c(list(fit = padded(inverse(fit)), se.fit = padded(error)),
    if (object$family == "gaussian") list(df = freedom(object)),
    residual.scale = if (object$family == "gaussian") stats::sigma(object) else 1)
}

with_interval <- function(object, link, error, interval, level, weights) {
  if (interval == "prediction") {
    if (object$family != "gaussian" || length(object$variance_components)) {
      fail('A prediction interval needs a gaussian fit of independent rows. Ask for "confidence".')
    }
    error <- sqrt(error^2 + stats::sigma(object)^2 / weights)
  }
  half <- error * stats::qt(ends_of(level)[[2]], freedom(object))
  cbind(fit = link, lwr = link - half, upr = link + half)
}

new_design <- function(object, columns, new) {
  model <- object$reading
  model$coding <- model$coding %||% list(terms = stats::terms(~1), owner = character())
  x <- new_columns(model, columns, new)
  rownames(x) <- new$names %||% seq_len(nrow(x))
  # Rows whose group is not given are predicted for the average group.
  known <- Filter(function(call) all(all.vars(call) %in% names(new$data)), model$roles$groups)
  list(x = x, values = list(offset = new_role(model, "offset", new),
                            groups = new_role(model, "groups", new, known)))
}

linear_predictor <- function(object, x, values, coefs = coef.screencleanpy(object)) {
  total <- as.vector(x %*% coefs) + (values$offset[[1]] %||% 0)
  for (name in names(values$groups)) {
    effects <- unname(object$group_effects[[name]][as.character(values$groups[[name]])])
    total <- total + replace(effects, is.na(effects), 0)
  }
  stats::setNames(as.vector(total), rownames(x))
}

by_refit <- function(object, new, options) {
  predict <- function(...) stats::predict(refit(object), ...)
  if (is.null(new)) return(do.call(predict, options))
  reading <- object$reading
  formula <- stats::formula(object)
  needed <- all.vars(if (options$type %in% c("expected", "survival")) formula else formula[[3]])
  require_variables(reading, setdiff(intersect(needed, reading$variables), reading$computed), new)
  data <- for_refit(object, new$data, new_columns(reading, reading$computed, new))
  do.call(predict, c(list(quote(data)), options))
}

family_of <- function(object) {
  switch(object$family, gaussian = stats::gaussian(), binomial = stats::binomial(),
         stats::poisson())
}

inverse_link <- function(object) family_of(object)$linkinv

# The degrees of freedom of intervals and tests: infinite where they rest on the normal law.
freedom <- function(object) {
  if (object$family != "gaussian" || is.null(object[["x"]])) return(Inf)
  object$n - ncol(object$x)
}
