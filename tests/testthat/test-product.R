test_that("both matrix products equal R's, at every size and transposition", {
  withr::local_seed(1)
  withr::defer(cpp_use_vector_instructions(TRUE))
  sizes <- rbind(matrix(sample(0:30, 300, TRUE), ncol = 3), c(1, 1, 1), c(300, 600, 70), c(5, 2, 20000), c(13, 1, 1))
  for (vectors in c(FALSE, TRUE)) {
    cpp_use_vector_instructions(vectors)
    errors <- apply(sizes, 1, function(size) {
      a <- matrix(stats::rnorm(size[1] * size[2]), size[1], size[2])
      b <- matrix(stats::rnorm(size[2] * size[3]), size[2], size[3])
      found <- list(
        cpp_product(a, b, FALSE, FALSE, 1), cpp_product(t(a), b, TRUE, FALSE, 1),
        cpp_product(a, t(b), FALSE, TRUE, 1), cpp_product(t(a), t(b), TRUE, TRUE, 1)
      )
      max(0, abs(unlist(found) - c(a %*% b)))
    })
    expect_lt(max(errors), 1e-11)
  }
})

test_that("a fit is the same without vector instructions", {
  withr::defer(cpp_use_vector_instructions(TRUE))
  fit <- function() limits(floa(dif ~ frame | sub / ses / rep, workload("gaps")))
  expected <- fit()
  expect_false(cpp_use_vector_instructions(FALSE))
  expect_equal(fit(), expected, tolerance = 1e-5)
})
