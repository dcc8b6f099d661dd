#include "curves/components.h"

namespace agreemix {

Matrix orthonormal_functions(const Matrix& span, const Vector& weights) {
  const Vector root = weights.cwiseSqrt();
  return root.cwiseInverse().asDiagonal() * orthonormalise(root.asDiagonal() * span).q;
}

Index leading_components(const Vector& variances, double share) {
  const double wanted = share * variances.sum();
  Index kept = 0;
  for (double sum = 0; kept < variances.size() && sum < wanted; sum += variances[kept++]) {
    if (!(variances[kept] > 1e-13 * variances[0])) break;
  }
  return kept;
}

namespace {

Spectrum leading_part(const Spectrum& all, double share) {
  const Index kept = leading_components(all.values, share);
  Spectrum out{all.values.head(kept), all.vectors.leftCols(kept)};
  for (Index k = 0; k < kept; ++k) {
    Index largest = 0;
    out.vectors.col(k).cwiseAbs().maxCoeff(&largest);
    if (out.vectors(largest, k) < 0) out.vectors.col(k) *= -1;
  }
  return out;
}

}  // namespace

Spectrum principal_components(const Matrix& covariance, double share) {
  return leading_part(spectrum(covariance), share);
}

CurveComponents decompose_curves(const Matrix& values, const std::vector<Matrix>& spans,
                                 const Vector& weights, double share) {
  std::vector<Matrix> bases;
  bases.reserve(spans.size());
  for (const Matrix& span : spans) bases.push_back(orthonormal_functions(span, weights));
  const Matrix functions = block_diagonal(bases);
  const Vector repeated = weights.replicate(count(spans), 1);
  const Matrix coefficients = Matrix(repeated.asDiagonal() * functions).transpose() * values;
  const Spectrum all = spectrum(outer_square(coefficients) / (values.cols() - 1));
  const Matrix axes = leading_part(all, share).vectors;
  return {functions * axes, all.values.head(leading_components(all.values, 1)),
          coefficients.transpose() * axes};
}

}  // namespace agreemix
