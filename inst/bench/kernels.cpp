// Times the hand-written kernels of the core, and Eigen's own code for the same jobs.
// [[Rcpp::depends(RcppEigen)]]
// [[Rcpp::plugins(cpp17)]]
#include <Rcpp.h>

#include <Eigen/Cholesky>
#include <chrono>

#include "core/cholesky.cpp"
#include "core/product.cpp"
#include "core/work.cpp"

using agreemix::Matrix;

namespace {

// The least of five batches, each of at least 20 milliseconds.
template <typename Job>
double microseconds(const Job& job) {
  using Clock = std::chrono::steady_clock;
  double least = agreemix::kInfinity;
  for (int batch = 0; batch < 5; ++batch) {
    const auto start = Clock::now();
    std::chrono::duration<double, std::micro> passed{};
    int runs = 0;
    for (; passed.count() < 2e4; passed = Clock::now() - start) {
      for (int k = 0, more = runs + 1; k < more; ++k, ++runs) job();
    }
    least = std::min(least, passed.count() / runs);
  }
  return least;
}

template <typename Ours, typename Eigens>
Rcpp::NumericVector both(const Ours& ours, const Eigens& eigens) {
  return {microseconds(ours), microseconds(eigens)};
}

}  // namespace

// [[Rcpp::export]]
Rcpp::NumericVector time_kernel(const std::string& kernel, int size) {
  const Matrix a = Matrix::Random(size, size);
  const Matrix covariance = a * a.transpose() + Matrix::Identity(size, size);
  const Matrix root = covariance.llt().matrixL();
  const auto lower = root.triangularView<Eigen::Lower>();
  Matrix out;
  if (kernel == "product") {
    return both([&] { agreemix::set_product(out, a, root); }, [&] { out.noalias() = a * root; });
  }
  if (kernel == "triangular product") {
    return both([&] { out = agreemix::triangular_product(root, size, a); },
                [&] { out.noalias() = lower * a; });
  }
  if (kernel == "triangular square") {
    return both([&] { agreemix::triangular_square(root, size, out); },
                [&] { out.noalias() = root.transpose() * lower; });
  }
  double log_det = 0;
  Eigen::LLT<Matrix> factor(size);
  return both([&] { agreemix::invert_cholesky(out = covariance, log_det); },
              [&] {
                factor.compute(covariance).matrixL().solveInPlace(out.setIdentity(size, size));
                log_det += 2 * factor.matrixLLT().diagonal().array().log().sum();
              });
}
