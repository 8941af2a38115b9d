# The peers' cross-validated estimates for benchmarks/maps.py.
# Usage: Rscript maps_peers.R STATIONS.csv PEER OUT.csv, where STATIONS.csv has lon, lat, km, value and fold.
arguments <- commandArgs(trailingOnly = TRUE)
stations <- read.csv(arguments[1])

on_sphere <- function(table) {
  sp::coordinates(table) <- ~ lon + lat
  sp::proj4string(table) <- sp::CRS("+proj=longlat +datum=WGS84")
  table
}

kriged <- function(formula) function(known, wanted) {
  known <- on_sphere(known)
  sample <- gstat::variogram(formula, known)
  model <- suppressWarnings(gstat::fit.variogram(sample, gstat::vgm(c("Exp", "Sph"))))
  gstat::krige(formula, known, on_sphere(wanted), model, nmax = 60, debug.level = 0)$var1.pred
}

spline <- function(known, wanted) {
  axes <- c("lon", "lat", "km")
  fit <- fields::Tps(as.matrix(known[axes]), known$value, m = 2, scale.type = "unscaled", give.warnings = FALSE)
  as.vector(predict(fit, as.matrix(wanted[axes])))
}

peer <- list(ordinary = kriged(value ~ 1), drift = kriged(value ~ km), spline = spline)[[arguments[2]]]
if (arguments[2] == "spline") suppressMessages(library(fields))
estimate <- rep(NA_real_, nrow(stations))
for (fold in unique(stations$fold)) {
  withheld <- stations$fold == fold
  # gstat's variogram fit fails on some small networks; the peer then has no score for the case.
  estimate[withheld] <- tryCatch(peer(stations[!withheld, ], stations[withheld, ]), error = function(e) NA)
}
write.table(estimate, arguments[3], row.names = FALSE, col.names = FALSE, na = "nan")
