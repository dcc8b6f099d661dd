#include "curves/curve_fit.h"

#include "core/product.h"
#include "curves/batches.h"

namespace agreemix {
namespace {

// For curves with the same times, at which the `span` is orthonormal.
void add_curve_fits(const Problem& problem, const Indices& curves, const Matrix& span,
                    CurveFits& out) {
  const auto points = static_cast<double>(span.rows());
  const double freedom = points - static_cast<double>(span.cols());
  const Matrix values = leaf_values(problem.nesting, problem.response, curves).transpose();
  Matrix left = values;
  add_product(left, span, product(span.transpose(), values), -1);
  for (int i = 0; i < count(curves); ++i) {
    const double squares = left.col(i).squaredNorm();
    const double total = (values.col(i).array() - values.col(i).mean()).square().sum();
    const bool flat = total <= 1e-26 * values.col(i).squaredNorm();
    out.adjusted_r_squared[curves[i]] = flat ? 1 : 1 - (squares / freedom) / (total / (points - 1));
    out.squares += squares;
    out.freedom += freedom;
  }
}

}  // namespace

CurveFits fit_each_curve(const Problem& problem, const std::vector<Indices>& shapes) {
  CurveFits out{Vector::Constant(problem.nesting.leaves(), kNaN)};
  for (const Indices& curves : shapes) {
    const Matrix span =
        orthonormalise(select_rows(problem.design, leaf_design_rows(problem, curves.front()))).q;
    if (span.rows() <= span.cols() || span.rows() < 2) continue;
    for (const Indices& batch : in_batches(curves)) add_curve_fits(problem, batch, span, out);
  }
  return out;
}

}  // namespace agreemix
