library(testthat)
library(agreemix)

test_check("agreemix")
