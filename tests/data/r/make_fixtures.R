# Writes the files that test_r_reading.py opens. Run in this folder: Rscript make_fixtures.R
library(Matrix)

general <- matrix(c(1, 0, 2, 0, 3, 0, 4, 5, 0, 0, 0, 6), 3, 4)
symmetric <- matrix(c(4, 1, 0, 1, 5, 2, 0, 2, 6), 3, 3)
upper <- matrix(c(1, 0, 0, 2, 1, 0, 3, 4, 1), 3, 3)
letter_names <- list(c("a", "b", "c"), c("a", "b", "c"))

dgC <- Matrix(general, sparse = TRUE)
dsC <- Matrix(symmetric, sparse = TRUE)
dtC <- Matrix(upper, sparse = TRUE)
dsy <- Matrix(symmetric, sparse = FALSE)
dtr <- Matrix(upper, sparse = FALSE)
objects <- list(
  dgC, as(dgC, "RsparseMatrix"), as(dgC, "TsparseMatrix"), dgC != 0, as(dgC, "nMatrix"),
  dsC, t(dsC), as(dsC, "RsparseMatrix"), as(dsC, "TsparseMatrix"), dsC != 0, as(dsC, "nMatrix"),
  dtC, t(dtC), diagN2U(dtC),
  new("dgTMatrix", i = c(0L, 0L, 1L), j = c(1L, 1L, 0L), x = c(1, 2, 5), Dim = c(2L, 2L)),
  sparseMatrix(1:2, 1:2, x = c(TRUE, NA), dims = 2:3),
  sparseMatrix(integer(), integer(), x = numeric(), dims = 2:3),
  Diagonal(3), Diagonal(x = c(2, 3, 4)), Diagonal(x = c(TRUE, FALSE)),
  Matrix(general, sparse = FALSE), Matrix(general > 0, sparse = FALSE),
  dsy, t(dsy), pack(dsy), pack(t(dsy)), as(dsy, "dpoMatrix"), pack(as(dsy, "dpoMatrix")),
  as(as(dsy, "dpoMatrix"), "corMatrix"), forceSymmetric(upper), dsy > 1,
  dtr, pack(dtr), pack(t(dtr)), chol(dsy),
  new("dtrMatrix", x = c(9, 9, 2, 9), Dim = c(2L, 2L), diag = "U"),
  as(c(2L, 3L, 1L), "pMatrix")
)
# R's own dense form of each is the right answer.
classes <- lapply(objects, function(m) {
  list(class = class(m)[1], sparse = is(m, "sparseMatrix"), object = m,
       dense = unname(as.matrix(m)) + 0)
})
saveRDS(classes, "matrix-classes.rds")

frame <- data.frame(
  count = c(1L, NA, 3L), flag = c(TRUE, NA, FALSE), size = c(0.5, NA, 2), word = c("x", NA, "NA"),
  group = factor(c("low", NA, "high"), c("low", "high"), ordered = TRUE),
  day = as.Date(c("2020-02-29", NA, "1960-01-01")), row.names = c("r1", "r2", "r3")
)
nested <- data.frame(y = 1:2)
nested$named <- I(matrix(1:4 / 2, 2, dimnames = list(NULL, c("u", "v"))))
nested$plain <- matrix(5:8, 2)
nested$scaled <- scale(c(1, 3))
nested$inner <- data.frame(a = c("p", "q"), b = c(TRUE, FALSE))
nested$items <- list(1:3, "z")
one_sided <- dsC
one_sided@Dimnames <- list(NULL, letter_names[[2]])
latin <- iconv("caf\u00e9", "UTF-8", "latin1")

saveRDS(list(
  frame = frame, nested = nested, subset = data.frame(x = 1:5)[c(4, 2), , drop = FALSE],
  no_rows = data.frame(x = numeric()),
  twin_columns = data.frame(a = 1, a = 2, check.names = FALSE),
  named_vector = c(a = 1.5, b = 2.5), named_matrix = `dimnames<-`(symmetric, letter_names),
  named_sparse = `dimnames<-`(dsC, letter_names), one_sided = one_sided,
  logical_na = c(TRUE, NA, FALSE), integer_na = c(7L, NA),
  logical_matrix = matrix(c(TRUE, NA, FALSE, TRUE), 2), text_matrix = matrix(letters[1:4], 2),
  cube = array(1:12, c(2, 3, 2)), counts = table(g = c("a", "b", "a")),
  named_cube = array(1:8, c(2, 2, 2), list(c("a", "b"), NULL, c("x", "y"))),
  na_level = addNA(factor(c("a", NA))), falling = 5:1, sorted = sort(c(3, 1, 2)),
  from_integers = as.character(c(12L, NA)), from_doubles = as.character(c(0.1 + 0.2, 1e5, NA)),
  texts = c("\u03b2\u2081", latin, ""),
  moment = as.POSIXct("2021-06-01 12:00:00", tz = "Etc/GMT-2"),
  wait = as.difftime(90, units = "mins"),
  big = structure(c(5e-324, -0), class = "integer64"),
  unnamed = list(1, "a", NULL), partly_named = list(a = 1, 2, a = 3), empty = list(),
  model = list(formula = y ~ x, fit = function(x) x, coef = 2)
), "values.rds")

x <- c(1.5, 2.5)
label <- "caf\u00e9"
save(x, label, file = "gzip.RData")
save(x, label, file = "bzip2.rda", compress = "bzip2")
save(x, label, file = "xz-version-2.rda", compress = "xz", version = 2)
save(x, label, file = "ascii.rda", ascii = TRUE)
save(list = character(), file = "empty.RData")
saveRDS(c(1, 2, 3), "uncompressed.rds", compress = FALSE)
saveRDS(as.raw(1:3), "raw.rds")

# Data among things that only R can use, and attributes that change what values mean.
cars <- datasets::cars[1:6, ]
fit <- glm(dist ~ speed, data = cars, family = poisson)
average <- mean
package <- as.environment("package:stats")
account <- setRefClass("Account", fields = list(sum = "numeric"))$new(sum = 1)
wide <- model.frame(V1 ~ ., as.data.frame(matrix(1, 2, 600)))
deep <- list(1)
for (level in 1:2000) deep <- list(deep)
survey <- data.frame(row = 1:9)
survey$income <- haven::labelled_spss(c(1:7, 98, 99), c(refused = 99), na_values = c(98, 99))
survey$sex <- haven::labelled(rep(1:3, 3), c(woman = 1L, man = 2L, other = 3L))
survey$seen <- strptime(sprintf("2021-06-0%d 12:00", 1:9), "%Y-%m-%d %H:%M", tz = "Europe/Berlin")
survey$pair <- vctrs::new_rcrd(setNames(rep(list(1:9), 9), letters[1:9]))
last <- 1:3
save(fit, average, package, account, wide, deep, survey, cars, last, file = "mixed.rda",
     compress = "xz")
