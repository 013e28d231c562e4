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
