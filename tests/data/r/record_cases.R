# Records random cases with R's answers, for machines without R. In this folder: Rscript record_cases.R
source("formula_cases.R")
saveRDS(formula_cases(80, seed = 1), "formulas.rds", compress = "xz")
