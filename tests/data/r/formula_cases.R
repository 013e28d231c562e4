# Random formulas from R's everyday grammar, with what model.frame and model.matrix make of them.
# record_cases.R stores some; tests/inputs/test_formulas_against_r.py also draws others in a live R.

formula_cases <- function(count, seed) {
  set.seed(seed)
  n <- 48
  data <- data.frame(
    y = runif(n, 1, 9), pre = rnorm(n), a = round(runif(n, 1.1, 5), 2), b = rnorm(n),
    `rain mm` = runif(n, 2, 90), x.1 = rexp(n), k = sample(rep(c(1L, 2L, 5L, 10L), n / 4)),
    t = sample(rep(c(TRUE, FALSE), n / 2)), h = sample(rep(c("u", "v"), n / 2)),
    g = factor(sample(rep(c("q", "p", "r"), n / 3)), c("r", "unused", "p", "q")),
    o = ordered(sample(rep(c("lo", "mid", "hi"), n / 3)), c("lo", "mid", "hi")),
    check.names = FALSE
  )
  # New rows: other numbers, some beyond the range of the fit.
  new <- data[1:6, ]
  new[c("b", "x.1")] <- new[c("b", "x.1")] * 1.7

  one <- function(...) ...elt(sample.int(...length(), 1))
  f <- sprintf
  column <- function() one("a", "b", "`rain mm`", "x.1", "k")
  positive <- function() one("a", "`rain mm`", "x.1", "k")
  constant <- function() one("2", "3L", "0.5", "1e1", ".25", "pi")
  condition <- function(depth) {
    if (depth <= 0) {
      return(one("t", "a > 2", "b <= 0", "k == 5", "k != '2'", "h == 'u'", 'g != "p"', "o >= 'mid'",
                 "k %in% c(1, 10)", "k %in% 1:2", "g %in% c('p', 'r')", "b < -0.5", "t == TRUE"))
    }
    one(condition(0), f("%s %s %s", amount(depth - 1), one(">", "<="), amount(0)),
        f("%s %s %s", condition(depth - 1), one("&", "|"), condition(depth - 1)),
        f("!%s", condition(depth - 1)), f("(%s)", condition(depth - 1)))
  }
  amount <- function(depth) {
    if (depth <= 0) return(column())
    below <- function() one(amount(depth - 1), f("(%s)", amount(depth - 1)))
    one(f("%s %s %s", below(), one("+", "-", "*", "/"), below()),
        f("%s %s %s", below(), one("+", "-", "*", "/"), constant()),
        f("%s %s %s", below(), one("%%", "%/%"), one("2", "3")),
        f("%s%s", below(), one("^2", "**2", "^3")), f("%s^-%s", positive(), one("1", ".5", "2^2")),
        f("-%s", below()), f("(%s) %s (%s)", condition(depth - 1), one("+", "-", "*"), condition(0)),
        f("%s * (%s)", below(), condition(depth - 1)), call(depth - 1))
  }
  call <- function(depth) {
    one(f("%s(%s)", one("log", "log2", "log10", "log1p", "sqrt"), positive()),
        f("%s(%s)", one("abs", "sign", "floor", "ceiling", "trunc", "round", "atan", "tanh",
                        "plogis", "as.integer"), amount(depth)),
        f("log(%s, %s)", positive(), one("2", "10", "a", "base = 3")), "exp(b)", "exp(t)",
        f("round(%s, %s)", column(), one("1", "-1", "digits = 1")),
        f("%s(%s, %s)", one("pmin", "pmax"), amount(depth), one(constant(), column())),
        f("ifelse(%s, %s, %s)", condition(depth), amount(depth), one("0", amount(0))),
        f("as.numeric(%s)", one("g", "o", condition(depth))))
  }
  grouping <- function() {
    one("g", "h", "t", "o", "g", "h", "t",
        f("%s(%s)", one("factor", "as.factor", "ordered"), one("k", "h", "g", "o", "t")),
        "factor(k, levels = c(10, 5, 2, 1))", "factor(k, c(1, 2, 5, 10), c('s', 's', 'm', 'l'))",
        f("relevel(%s)", one("g, 'q'", "g, ref = 3", "factor(k), ref = '5'", "factor(k), 2")),
        f("C(%s, contr.%s)", one("factor(k)", "factor(g)", "o"),
          one("sum", "helmert", "poly", "treatment", "SAS")),
        "C(factor(k), base = 2)", "interaction(h, t)", "as.character(k)",
        f("cut(%s%s)", one("a, 3", "k, 2", "k, c(0, 2, 5, 11)", "b, breaks = c(-Inf, 0, 1, Inf)",
                           "a, seq(0, 6, by = 2)", "a, 2, labels = c('low', 'high')"),
          one("", ", right = FALSE", ", ordered_result = TRUE")),
        "cut(a, quantile(a), include.lowest = TRUE)",
        f("I(%s)", condition(2)), f("(%s > 1)", column()), f("ifelse(%s, 'in', 'out')", condition(1)))
  }
  variable <- function() {
    one(column(), column(), grouping(), grouping(), call(1), f("I(%s)", amount(2)),
        one(f("poly(%s, %s)", column(), one("2", "degree = 3", "2, raw = TRUE")),
            f("scale(%s%s)", column(), one("", ", scale = FALSE", ", FALSE", ", 1, 2")),
            f("%s(%s, %s)", one("ns", "bs", "splines::ns"), one("a", "b", "x.1"),
              one("df = 4", "5", "knots = 1.5", "df = 5, intercept = TRUE",
                  "df = 4, Boundary.knots = c(0.2, 4)")),
            f("I(%s - %s(%s))", column(), one("mean", "median", "sd", "min"), column()),
            "cut(a, 3, labels = FALSE)", "rank(k)"))
  }
  terms_of <- function(depth, pool) {
    if (depth <= 0) return(sample(pool, 1))
    below <- function() terms_of(depth - sample(2, 1), pool)
    one(f("%s + %s", below(), below()), f("(%s + %s)", below(), below()),
        f("%s%s%s", below(), one(":", " * ", ":", " * ", " / ", " %in% "), below()),
        f("(%s + %s)^%d", below(), below(), sample(2:3, 1)),
        f("%s + %s - %s", below(), below(), terms_of(depth - 2, pool)))
  }
  formula_text <- function() {
    left <- one("y", "y", "y", "log(y)", "y - pre", "y^2", "y / a", "y + pre", "-y", "y * 100",
                "I(y > 4)", "y > 4", "(y - pre) / 2", "sqrt(y) - 1", "scale(y)", "log(y, 2)")
    right <- terms_of(sample(3, 1), replicate(4, variable()))
    right <- f(one("%s", "%s", "%s", "%s", "%s - 1", "0 + %s", "-1 + %s", "%s + 0 + 1", "%s - 0",
                   ". + %s", ". - g - k + %s", "%s + offset(b)",
                   "offset(log(a)) + %s + offset(2 * pre)"), right)
    paste(left, "~", right)
  }

  # Two weighted sums tell a column from any other, and take little room.
  weights <- matrix(rnorm(2 * n), 2)
  sums <- function(columns) unname(weights[, seq_len(NROW(columns))] %*% columns)
  splines <- list2env(list(ns = splines::ns, bs = splines::bs), parent = globalenv())
  answer <- function(text) {
    frame <- model.frame(as.formula(text, splines), data, na.action = na.fail,
                         drop.unused.levels = TRUE)
    layout <- terms(frame)
    X <- model.matrix(layout, frame)
    kept <- attr(X, "assign") > 0
    offset <- function(rows) if (is.null(model.offset(rows))) 0 else model.offset(rows)
    y <- as.numeric(model.response(frame)) - offset(frame)
    stopifnot(is.finite(X), is.finite(y))
    predicted <- function() {
      layout <- delete.response(layout)
      rows <- model.frame(layout, new, na.action = na.fail, xlev = .getXlevels(layout, frame))
      coded <- model.matrix(layout, rows, attr(X, "contrasts"))
      stopifnot(is.finite(coded))
      sums(cbind(coded[, kept, drop = FALSE], offset(rows)))
    }
    list(X = sums(X[, kept, drop = FALSE]), y = sums(y), intercept = attr(layout, "intercept") == 1,
         new = tryCatch(predicted(), error = function(e) NULL))
  }
  cases <- lapply(replicate(count, formula_text()), function(text) {
    c(formula = text, tryCatch(suppressWarnings(answer(text)), error = function(e) NULL))
  })
  list(data = data, new = new, weights = weights, cases = lapply(cases, as.list),
       recorded_with = R.version.string)
}
