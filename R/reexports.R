#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot

#' @importFrom nlme fixef
#' @export
nlme::fixef

#' @importFrom nlme ranef
#' @export
nlme::ranef

#' @importFrom nlme VarCorr
#' @export
nlme::VarCorr

#' @importFrom nlme corAR1
#' @export
nlme::corAR1

#' @importFrom nlme corARMA
#' @export
nlme::corARMA

#' @importFrom nlme corCAR1
#' @export
nlme::corCAR1

#' @importFrom nlme pdDiag
#' @export
nlme::pdDiag

#' @importFrom nlme pdSymm
#' @export
nlme::pdSymm

#' @importFrom nlme pdLogChol
#' @export
nlme::pdLogChol
