# The core's hand-written kernels beside Eigen's, with R's own compiler flags. The sizes are those of users' models:
# 1 to 3 for a group's random effects, 13 for a spline, 101 for a curve, and 1,000 for crossed effects.

Sys.setenv(PKG_CPPFLAGS = paste0("-I", normalizePath("src"), " -DEIGEN_NO_DEBUG -w"))
Rcpp::sourceCpp("inst/bench/kernels.cpp")

sizes <- list(
  product = c(13, 101, 1000), `inverse Cholesky factor` = c(1, 3, 13, 101, 1000),
  `triangular product` = c(101, 1000), `triangular square` = c(101, 1000)
)
table <- data.frame(kernel = rep(names(sizes), lengths(sizes)), size = unlist(sizes, use.names = FALSE))
times <- mapply(time_kernel, table$kernel, table$size, USE.NAMES = FALSE)
table <- cbind(table,
  ours_us = signif(times[1, ], 3), eigen_us = signif(times[2, ], 3), times_faster = round(times[2, ] / times[1, ], 1)
)
print(table)
utils::write.csv(table, "inst/bench/kernels.csv", row.names = FALSE)
