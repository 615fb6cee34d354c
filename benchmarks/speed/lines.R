# Usage: lines.R RADIUS SIMULATIONS ANSWER. The answer is K at 100 even steps, as bare doubles.
suppressMessages(library(spatstat.linnet))
given <- commandArgs(trailingOnly = TRUE)
crimes <- unmark(spatstat.data::chicago)
crimes$domain$toler <- 1e-8 # The default miscounts the places for a point beside a vertex.
radii <- seq(0, as.numeric(given[1]), length.out = 101)
seconds <- system.time(
  found <- envelope(crimes, linearK, r = radii, nsim = as.integer(given[2]), fix.n = TRUE, verbose = FALSE)
)[["elapsed"]]
writeBin(as.double(found$obs[-1]), given[3])
cat(seconds, "\n")
