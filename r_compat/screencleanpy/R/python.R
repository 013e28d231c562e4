# Finding a Python, starting it once, and asking it.

session <- new.env()

# These run when the package is installed: from a Python, or from a clone of the project.
installed_by <- Sys.getenv("SCREENCLEAN_PYTHON")
installed_from <- if (file.exists("../../pyproject.toml")) normalizePath("../..")

screenclean_python <- function() {
  started()
  session$python
}

install_screenclean <- function(source = NULL, python = NULL) {
  source <- source %||% own_source() %||% fail(
    "Say where screenclean's Python package is: install_screenclean(source) takes the folder of a ",
    'clone, a wheel, or "git+" and a URL.'
  )
  python <- python %||% Find(function(one) run(one, "-c", "import tomllib")$ok, on_path()) %||%
    fail("No Python of version 3.11 or newer is on the PATH. Install one, or name it as python.")
  steps <- list(c(python, "-m", "venv", own_folder()),
                c(inside(own_folder()), "-m", "pip", "install", "--upgrade", path.expand(source)))
  message("Installing screenclean in ", own_folder(), ". This takes a minute or two.")
  for (step in steps) {
    outcome <- run(step[1], step[-1])
    if (!outcome$ok) fail("This failed: ", paste(step, collapse = " "), "\n", outcome$printed)
  }
  invisible(inside(own_folder()))
}

# The code that this package came with, so that the versions agree.
own_source <- function() {
  about <- utils::packageDescription("screencleanpy")
  if (!is.null(installed_from) && dir.exists(installed_from)) return(installed_from)
  if (identical(about$RemoteType, "github")) {
    about$RemoteUrl <- sprintf("https://github.com/%s/%s", about$RemoteUsername, about$RemoteRepo)
  }
  if (!is.null(about$RemoteUrl)) paste0("git+", about$RemoteUrl, "@", about$RemoteSha)
}

own_folder <- function() file.path(tools::R_user_dir("screencleanpy"), "python")

inside <- function(folder) {
  file.path(folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

on_path <- function() Filter(nzchar, unname(Sys.which(c("python3", "python"))))

run <- function(python, ...) {
  printed <- tryCatch(
    suppressWarnings(system2(python, shQuote(c(...)), stdout = TRUE, stderr = TRUE,
                             env = .screenclean_library_path())),
    error = function(e) structure("It cannot be run.", status = 127)
  )
  list(ok = is.null(attr(printed, "status")), last = utils::tail(printed, 1),
       printed = paste(utils::tail(printed, 8), collapse = "\n"))
}

# Why this Python will not do, or NULL.
fault_of <- function(python) {
  if (!file.exists(python)) return("there is no such file")
  outcome <- run(python, "-c", "import screenclean; print(screenclean.__version__)")
  ours <- as.character(getNamespaceVersion("screencleanpy"))
  if (!outcome$ok) return(paste0("it cannot import screenclean (", outcome$last, ")"))
  if (!identical(outcome$last, ours)) {
    paste0("it has screenclean ", outcome$last, ", but this R package is version ", ours,
           ". For the R package of that version, run there: python -m r_compat install")
  }
}

# A Python that the user named is the only candidate: another must not silently take its place.
find_python <- function() {
  running <- if (reticulate::py_available()) reticulate::py_config()$python
  named <- Filter(nzchar, c(getOption("screenclean.python"), running,
                            Sys.getenv(c("SCREENCLEAN_PYTHON", "RETICULATE_PYTHON"))))
  usual <- c(installed_by, inside(c(own_folder(), file.path(installed_from, ".venv"))), on_path())
  faults <- character()
  for (python in if (length(named)) located(named[[1]]) else unique(usual[file.exists(usual)])) {
    fault <- fault_of(python)
    if (is.null(fault)) return(python)
    faults <- c(faults, paste0("\n  ", python, ": ", fault))
  }
  if (!length(named) && interactive() && !is.null(own_source())) {
    question <- paste0("No Python has screenclean. Install it in ", own_folder(), "?")
    if (isTRUE(utils::askYesNo(question))) return(install_screenclean())
  }
  fail("There is no Python with the right screenclean.", paste(faults, collapse = ""),
       '\nName one with options(screenclean.python = "/path/to/python"), or make one with ',
       "install_screenclean().", if (length(running)) " Restart R first: reticulate is running.")
}

# The folder is resolved but not the file, since a virtual environment's Python is a link.
located <- function(python) {
  python <- path.expand(python)
  if (!file.exists(python) && nzchar(Sys.which(python))) python <- Sys.which(python)[[1]]
  if (dir.exists(python)) python <- inside(python)
  file.path(normalizePath(dirname(python), "/", mustWork = FALSE), basename(python))
}

started <- function() {
  if (is.null(session$bridge) || !identical(session$option, getOption("screenclean.python"))) {
    python <- located(find_python())
    if (!reticulate::py_available()) {
      # This takes precedence over all else that reticulate would try.
      before <- Sys.getenv("RETICULATE_PYTHON", NA)
      on.exit(if (is.na(before)) Sys.unsetenv("RETICULATE_PYTHON") else
        Sys.setenv(RETICULATE_PYTHON = before))
      Sys.setenv(RETICULATE_PYTHON = python)
    }
    running <- located(reticulate::py_config()$python)
    if (dirname(running) != dirname(python)) {
      fail("reticulate already runs ", running, ", and R can hold only one Python. To use ",
           python, ", restart R and call screenclean_python() first.")
    }
    bridge <- reticulate::import("r_compat.package")
    list2env(list(by_row = unlist(bridge$options_by_row()), python = python,
                  option = getOption("screenclean.python"), bridge = bridge), session)
  }
  session
}

# Dense matrices are lent: Python reads them where they lie. All else is serialised.
ask <- function(task, arguments, matrices, tables = list()) {
  bridge <- started()$bridge
  on.exit(session$lent <- NULL)
  for (name in names(matrices)) {
    x <- matrices[[name]]$values
    # Python reads one long text much faster than many short ones.
    columns <- matrices[[name]]$columns
    if (length(columns) && !any(grepl("\n", columns, fixed = TRUE))) {
      matrices[[name]]$columns <- NULL
      matrices[[name]]$joined <- paste(enc2utf8(columns), collapse = "\n")
    }
    if (is.matrix(x) && length(x) && (is.numeric(x) || is.logical(x))) {
      if (!is.double(x)) storage.mode(x) <- "double"
      session$lent[[name]] <- x
      matrices[[name]]$values <- NULL
      matrices[[name]]$dim <- dim(x)
    } else {
      dimnames(matrices[[name]]$values) <- list(NULL, NULL)
    }
  }
  request <- list(task = task, arguments = arguments, matrices = matrices, tables = tables)
  .screenclean_value(unserialize(bridge$answer(serialize(request, NULL, xdr = FALSE))))
}

fail <- function(...) stop(..., call. = FALSE)

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
