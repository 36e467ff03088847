# stochvol's default sampler on every column of a CSV file, on all cores.
# Usage: Rscript stochvol.R PANEL FOLDER CORES EXACT DRAWS MODEL
# EXACT is TRUE to correct for the error of stochvol's normal mixture, which it can do.
# MODEL is text that may hold the words student and leverage.
# Each series' draws go to FOLDER, in netvol's units. The latent paths are not kept, which is faster.
arguments <- commandArgs(trailingOnly = TRUE)
panel <- read.csv(arguments[1], row.names = 1)
has <- function(word) grepl(word, arguments[6])
library(stochvol)

fit <- function(name) {
  set.seed(match(name, names(panel)))
  sampler <- get(paste0("sv", if (has("student")) "t", if (has("leverage")) "l", "sample"))
  found <- sampler(
    as.numeric(na.omit(panel[[name]])),
    draws = as.integer(arguments[5]), burnin = 1000, keeptime = "last", quiet = TRUE,
    expert = list(correct_model_misspecification = as.logical(arguments[4]))
  )
  drawn <- as.matrix(para(found))
  kept <- data.frame(sigma = drawn[, "mu"] / 2, rho_sigma = drawn[, "phi"], eta = drawn[, "sigma"] / 2)
  if (has("student")) kept$nu <- drawn[, "nu"]
  if (has("leverage")) kept$leverage <- drawn[, "rho"]
  write.csv(kept, file.path(arguments[2], paste0(name, ".csv")), row.names = FALSE)
}
invisible(parallel::mclapply(names(panel), fit, mc.cores = as.integer(arguments[3]), mc.preschedule = FALSE))
