# R's own model of the selected terms.

refit <- function(object, ...) UseMethod("refit")

# This package's refit() hides that of lme4, if it is attached later.
refit.merMod <- function(object, ...) {
  utils::getS3method("refit", "merMod", envir = asNamespace("lme4"))(object, ...)
}

refit.screencleanpy <- function(object, newdata = data, ..., data = NULL) {
  require_rows(object, "refit")
  if (!can_refit(object)) fail("R has no model to refit ", obstacle(object), ".")
  model <- object$reading
  options <- list(...)
  store <- list2env(list(data = object$data, rows = object$rows), parent = emptyenv())
  if (!is.null(newdata)) {
    passed <- names(options) %in% names(model$given)
    new <- new_rows(object, newdata, options[passed])
    options <- options[!passed]
    require_variables(model, setdiff(names(object$data), model$computed), new)
    store$data <- for_refit(object, new$data, new_columns(model, model$computed, new))
    store$rows <- seq_len(nrow(store$data))
  }
  call <- if (length(model$roles$time)) nlme_call(object, store) else usual_call(object)
  # The call holds its data, so that update() and step() find it anywhere.
  call$data <- call("$", store, quote(data))
  if (!identical(store$rows, seq_len(nrow(store$data)))) {
    call$subset <- call("$", store, quote(rows))
  }
  for (name in names(options)) call[[name]] <- options[[name]]
  eval(call, model$home)
}

can_refit <- function(object) !is.null(object[["x"]]) && is.null(obstacle(object))

obstacle <- function(object) {
  roles <- object$reading$roles
  if (any(c("kinship", "background") %in% names(object$variance_components))) {
    return("with a kinship or a background")
  }
  if (!length(roles$time)) return(NULL)
  if (object$family != "gaussian") return("with time in this family")
  if (length(roles$offset) || length(roles$groups) > 1) {
    return("with time and an offset, or several groupings")
  }
  if (is.character(object$values$time[[1]])) "with time as text. Give it as numbers or dates"
}

usual_call <- function(object) {
  roles <- object$reading$roles
  mixed <- length(roles$groups) > 0
  call <- switch(
    object$family,
    gaussian = if (mixed) quote(lme4::lmer()) else quote(stats::lm()),
    negative_binomial = if (mixed) quote(lme4::glmer.nb()) else quote(MASS::glm.nb()),
    cox = quote(survival::coxph(model = TRUE)),
    as.call(list(if (mixed) quote(lme4::glmer) else quote(stats::glm), family = object$family))
  )
  call$formula <- stats::formula(object)
  call$weights <- roles$weights[[1]]
  if (object$family != "cox") call$contrasts <- contrasts_of(object)
  call
}

# Those of the selected factors, unless they go without saying.
contrasts_of <- function(object) {
  coding <- object$reading$coding
  terms <- some_terms(coding$terms, labels(coding$terms) %in% object$reading$labels)
  own <- coding$contrasts[key(names(coding$contrasts)) %in% key(rownames(attr(terms, "factors")))]
  usual <- vapply(c(own, getOption("contrasts")[1]), identical, NA, "contr.treatment")
  if (length(own) && !all(usual)) own
}

# nlme wants the time in steps and the group as columns, which are added to the `store`.
nlme_call <- function(object, store) {
  model <- object$reading
  values <- function(role) role_values(model$roles[[role]], role, store$data, model$home)[[1]]
  grouped <- length(model$roles$groups) > 0
  group <- if (grouped) values("groups") else rep(1, nrow(store$data))
  steps <- steps_of(as.numeric(values("time"))[store$rows], group[store$rows])
  store$data$.step <- steps[match(seq_along(group), store$rows)]
  store$data$.group <- group
  order <- length(object$autocorrelation)
  form <- if (grouped) quote(~ .step | .group) else quote(~.step)
  fixed <- stats::formula(object, random = FALSE)
  call <- as.call(list(if (grouped) quote(nlme::lme) else quote(nlme::gls), fixed))
  if (grouped) call$random <- quote(~ 1 | .group)
  call$correlation <- if (any(steps %% 1 != 0)) {
    bquote(nlme::corCAR1(form = .(form)))
  } else {
    bquote(nlme::corARMA(.(object$autocorrelation), .(form), p = .(order)))
  }
  if (length(model$roles$weights)) {
    call$weights <- bquote(nlme::varFixed(~ I(1 / (.(model$roles$weights[[1]])))))
  }
  call
}

# Times in steps from each group's first. They are whole if all gaps nearly are, as between months.
# The rule is that of screenclean/covariances/time.py, so that the refit is the same model.
steps_of <- function(times, group) {
  order <- order(group, times)
  within <- duplicated(group[order])
  gaps <- c(0, diff(times[order]))[within]
  steps <- gaps / stats::median(gaps)
  for (unit in c(stats::median(gaps), min(gaps))) {
    counts <- gaps / mean(gaps[abs(gaps / unit - 1) <= 0.15])
    whole <- isTRUE(all(abs(counts - pmax(round(counts), 1)) <= 0.15))
    if (whole && 4 * unit >= stats::median(gaps)) {
      steps <- round(counts)
      break
    }
  }
  stats::ave(replace(0 * times, within, steps), group[order], FUN = cumsum)[order(order)]
}

formula.screencleanpy <- function(x, random = TRUE, ...) {
  require_rows(x, "formula")
  model <- x$reading
  roles <- lapply(model$roles, unname)
  terms <- c(
    lapply(model$labels, str2lang),
    lapply(roles$offset, function(one) call("offset", one)),
    if (length(roles$strata)) as.call(c(quote(strata), roles$strata)),
    if (random) lapply(roles$groups, function(one) call("(", call("|", 1, one)))
  )
  if (!x$fit_intercept && x$family != "cox") terms <- c(0, terms)
  formula <- stats::as.formula(call("~", roles$y[[1]], sum_of(terms)), model$home)
  environment(formula) <- with_survival(formula)
  formula
}
