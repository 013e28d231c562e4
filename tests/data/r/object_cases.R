# Random R values, nested and with attributes, each serialised and described in R's own words.
# record_cases.R stores some; tests/io/test_r_against_r.py also draws others in a live R.

object_cases <- function(count, seed) {
  set.seed(seed)
  loadNamespace("Matrix")
  one <- function(...) ...elt(sample.int(...length(), 1))
  gaps <- function(x) {
    if (runif(1) < 0.5) x[runif(length(x)) < 0.3] <- NA
    x
  }
  words <- c("a", "b c", "NA", "", "caf\u00e9", "\u03b2", "it's \"so\"?", "1.10", "x\ty\\",
             iconv("na\u00efve", "UTF-8", "latin1"))
  labels <- function(n) one(sprintf("n%d", seq_len(n)), sample(words, n, TRUE))
  zone <- function() one("UTC", "Europe/Berlin", "America/New_York")
  moments <- function(n) .POSIXct(gaps(round(runif(n, 1e9, 2e9))), zone())
  plain <- function(n) {
    one(gaps(rnorm(n) * 10^sample(-5:5, 1)), gaps(sample(-9:9, n, TRUE)), gaps(runif(n) < 0.5),
        gaps(sample(words, n, TRUE)), seq_len(n), rev(seq_len(n)), sort(rnorm(n)),
        as.character(gaps(round(rnorm(n) * 10^sample(8, 1), 2))), as.character(seq_len(n)),
        as.numeric(seq_len(n)), sample(c(Inf, -Inf, NaN, 0, NA), n, TRUE))
  }
  # What haven's labelled_spss() returns, made without haven.
  spss <- function(n) {
    x <- structure(gaps(sample(one(c(1, 2, 8, 9), c(1L, 2L, 8L, 9L)), n, TRUE)),
                   labels = c(yes = 1, refused = 9),
                   class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
    one(x, structure(x, na_values = c(8, 9)), structure(x, na_range = c(2, 8)),
        structure(x, na_values = 1, na_range = c(9, Inf)))
  }
  column <- function(n) {
    x <- one(plain(n), plain(n), plain(n), spss(n), moments(n), as.POSIXlt(moments(n)),
             strptime(format(moments(n)), "%Y-%m-%d %H:%M:%S", tz = "Asia/Tokyo"),
             factor(gaps(sample(words, n, TRUE)), sample(words), ordered = runif(1) < 0.5),
             .Date(gaps(sample(-30000:30000, n))), I(plain(n)),
             as.difftime(gaps(as.numeric(sample(99, n))), units = one("secs", "hours", "weeks")))
    if (runif(1) < 0.2) attr(x, "extra") <- one(code(), "text", list(1, as.raw(2)))
    x
  }
  grid <- function(n, k = sample(3, 1)) {
    matrix(plain(n * k), n, k, dimnames = one(NULL, list(NULL, labels(k)), list(labels(n), NULL)))
  }
  scattered <- function(n) {
    at <- function() sample(n, 2 * n, TRUE) - 1L
    truth <- methods::new("lgTMatrix", i = at(), j = at(), Dim = c(n, n), x = gaps(runif(2 * n) < 0.6))
    x <- methods::new("dgTMatrix", i = at(), j = at(), Dim = c(n, n), x = gaps(rnorm(2 * n)))
    x <- one(truth, x, methods::as(x, "CsparseMatrix"), methods::as(x, "RsparseMatrix"),
             Matrix::forceSymmetric(x), Matrix::triu(x), methods::as(x, "denseMatrix"))
    if (runif(1) < 0.3) dimnames(x) <- rep(list(sprintf("v%d", seq_len(n))), 2)
    x
  }
  frame <- function(n, depth) {
    k <- sample(4, 1)
    columns <- lapply(seq_len(k), function(j) {
      if (depth <= 0 || runif(1) < 0.7) return(column(n))
      one(grid(n), frame(n, depth - 1), lapply(seq_len(n), function(i) value(0)))
    })
    rows <- one(.set_row_names(n), sprintf("r%d", seq_len(n)), sample(99L, n) + 100L)
    structure(columns, names = labels(k), row.names = rows,
              class = c(one(NULL, c("tbl_df", "tbl")), "data.frame"))
  }
  code <- function() {
    one(mean, sum, `if`, globalenv(), baseenv(), .BaseNamespaceEnv, asNamespace("stats"),
        as.environment("package:stats"), list2env(list(a = 1), parent = emptyenv()),
        quote(f(x, y = 2)), expression(1, a), methods::new("externalptr"), stats::sd,
        stats::as.formula("y ~ x", globalenv()), stats::binomial()$linkinv)
  }
  value <- function(depth) {
    n <- one(0L, 1L, 2L, 3L, 9L, 11L)
    if (depth <= 0) return(one(plain(n), column(n), NULL, code(), as.raw(seq_len(n))))
    k <- sample(0:4, 1)
    several <- lapply(seq_len(k), function(i) value(depth - 1))
    one(several, stats::setNames(several, labels(k)), frame(n, depth), frame(n, depth), value(0),
        stats::setNames(plain(n), labels(n)), grid(n), scattered(n + 1L),
        array(plain(4 * n), c(2, n, 2)), if (k) as.pairlist(stats::setNames(several, labels(k))))
  }

  # A description is made only of lists, and of text without NA.
  cells <- function(x) {
    if (is.list(x) && !inherits(x, "POSIXlt")) return(unname(lapply(x, describe)))
    if (inherits(x, "haven_labelled_spss")) {
      range <- c(attr(x, "na_range"), Inf, Inf)
      codes <- attr(x, "na_values")
      x <- as.vector(unclass(x))
      x[x %in% codes | (x >= range[1] & x <= range[2])] <- NA
    }
    mark <- if (inherits(x, c("POSIXt", "Date"))) "@" else if (inherits(x, "difftime")) "+" else "#"
    if (mark == "@") x <- as.numeric(as.POSIXct(x))
    if (mark == "+") x <- as.numeric(x, units = "secs")
    text <- if (is.character(x) || is.factor(x)) sprintf("'%s", enc2utf8(as.character(x))) else {
      tolower(sprintf("%s%.13g", mark, as.numeric(x) + 0))
    }
    ifelse(is.na(x), "NA", text)[seq_along(text)]
  }
  flat <- function(x) {
    unlist(lapply(seq_along(x), function(j) {
      part <- .subset2(x, j)
      if (is.data.frame(part)) return(flat(part))
      if (!is.matrix(part)) return(list(list(cells = cells(part), levels = enc2utf8(c(character(), levels(part))))))
      lapply(seq_len(ncol(part)), function(k) list(cells = cells(part[, k]), levels = character()))
    }), recursive = FALSE)
  }
  named <- function(names) enc2utf8(as.character(names))
  describe <- function(x) {
    if (is.null(x)) return(list(kind = "NULL"))
    if (methods::is(x, "Matrix")) x <- as.matrix(x)
    if (!(is.atomic(x) || is.list(x))) return(list(kind = "code"))
    if (is.data.frame(x)) {
      rows <- if (.row_names_info(x) > 0) rownames(x)
      return(list(kind = "frame", columns = flat(x), rows = named(rows)))
    }
    if (is.array(x)) {
      return(list(kind = "array", cells = cells(c(x)), shape = as.character(dim(x)),
                  rows = named(rownames(x)), names = named(colnames(x))))
    }
    list(kind = "vector", cells = cells(x), names = named(if (any(nzchar(names(x)))) names(x)))
  }
  lapply(seq_len(count), function(i) {
    x <- value(3)
    bytes <- suppressWarnings(one(serialize(x, NULL), serialize(x, NULL), serialize(x, NULL, xdr = FALSE),
                 serialize(x, NULL, version = 2), serialize(x, NULL, ascii = one(TRUE, NA))))
    list(bytes = bytes, description = describe(x))
  })
}
