# Records random cases with R's answers, for machines without R. In this folder: Rscript record_cases.R
source("formula_cases.R")
saveRDS(formula_cases(80, seed = 1), "formulas.rds", compress = "xz")
source("object_cases.R")
saveRDS(object_cases(200, seed = 1), "objects.rds", compress = "xz")
