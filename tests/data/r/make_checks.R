# Writes the check files that test_check.py opens; needs ScreenClean. Run in this folder.
# Users keep such files, so those of an old format version stay here when a new one is added.
source("../../../r_compat/screenclean_check.R")

set.seed(1)
p <- 30
gram <- toeplitz(c(1, 0.4, 0.05, numeric(p - 3)))
beta <- replace(numeric(p), c(4, 5, 18, 27), c(7, -7, 6, -8))
y <- gram %*% beta + t(chol(gram)) %*% rnorm(p)
save_screenclean_check("check-v1.rds", y, gram, v = 0.5, r = 4)

# One edge and no triple, on which ScreenClean's FindAllCG stops.
lone_edge <- replace(diag(p), rbind(1:2, 2:1), 0.5)
save_screenclean_check("check-v1-r-stops.rds", y, lone_edge, v = 0.5, r = 4)
