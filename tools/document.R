# Regenerates the Rcpp glue, NAMESPACE and the help pages. Documenting needs no compiled code.

Rcpp::compileAttributes()
roxygen2::roxygenise(load_code = function(path) {
  pkgload::load_all(path, compile = FALSE, helpers = FALSE, attach_testthat = FALSE, quiet = TRUE)$env
})
