# stochvol's default sampler on every column of a CSV file, on all cores.
# Usage: Rscript stochvol.R PANEL FOLDER CORES EXACT
# EXACT is TRUE to reweigh the draws for the error of stochvol's normal mixture, which it can do.
# Each series' draws go to FOLDER, in netvol's units. The latent paths are not kept, which is faster.
arguments <- commandArgs(trailingOnly = TRUE)
panel <- read.csv(arguments[1], row.names = 1)
library(stochvol)

fit <- function(name) {
  set.seed(match(name, names(panel)))
  expert <- list(correct_model_misspecification = as.logical(arguments[4]))
  drawn <- as.matrix(para(svsample(panel[[name]], keeptime = "last", quiet = TRUE, expert = expert)))
  kept <- data.frame(sigma = drawn[, "mu"] / 2, rho_sigma = drawn[, "phi"], eta = drawn[, "sigma"] / 2)
  write.csv(kept, file.path(arguments[2], paste0(name, ".csv")), row.names = FALSE)
}
invisible(parallel::mclapply(names(panel), fit, mc.cores = as.integer(arguments[3]), mc.preschedule = FALSE))
cat("stochvol", as.character(packageVersion("stochvol")), "\n")
