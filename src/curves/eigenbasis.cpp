#include "curves/eigenbasis.h"

#include <algorithm>
#include <numeric>

#include "curves/components.h"
#include "engine/fit.h"

namespace agreemix {
namespace {

// The curves less their least-squares mean, treated as independent of each other.
Problem centred_curves(const Problem& problem, const Indices& frame) {
  Problem curves;
  curves.response = Design(problem).response;
  curves.design_row = frame;
  curves.nesting = {problem.nesting.leaf_start, {problem.nesting.group.back()}};
  return curves;
}

// Each pair of times uses the curves that have both.
Matrix raw_covariance(const Problem& curves) {
  const Indices& frame = curves.design_row;
  const int frames = *std::max_element(frame.begin(), frame.end()) + 1;
  const Nesting& nesting = curves.nesting;
  Matrix values = Matrix::Zero(frames, nesting.leaves());
  Matrix seen = values;
  for (int curve = 0; curve < nesting.leaves(); ++curve) {
    for (int row = nesting.leaf_start[curve]; row < nesting.leaf_start[curve + 1]; ++row) {
      values(frame[row], curve) = curves.response[row];
      seen(frame[row], curve) = 1;
    }
  }
  const Vector mean = values.rowwise().sum().cwiseQuotient(seen.rowwise().sum().cwiseMax(1));
  values -= mean.asDiagonal() * seen;
  const Matrix pairs = seen * seen.transpose();
  return Matrix(values * values.transpose()).array() / (pairs.array() - 1).max(1);
}

// An incomplete curve has no coefficients of its own, so a one-level mixed model fills in its gaps.
// Returns the fitted coefficients, a row for each curve, and leaves the residuals in the response.
Matrix fill_gaps(Problem& curves) {
  curves.fixed_columns = static_cast<int>(curves.design.cols());
  curves.terms = {{0, "unstructured", Indices(curves.fixed_columns)}};
  std::iota(curves.terms[0].columns.begin(), curves.terms[0].columns.end(), 0);
  // With few curves and many columns the gaps could be fitted exactly, and wildly.
  const double crowding = static_cast<double>(curves.fixed_columns) / curves.nesting.leaves();
  curves.variance_floor = std::min(0.01 + 0.25 * crowding, 0.5);
  // The filling settles long before the last digits of the likelihood do.
  const Fit fit = fit_model(curves, {100, 1e-2, false});
  curves.response = fit.residuals;
  return fit.effects.front().transpose();
}

// The covariance of the curves' coefficients on the design, which is orthonormal.
Matrix coefficient_covariance(Problem& curves) {
  const std::vector<Indices> shapes = leaf_shapes(curves);
  const int total = curves.nesting.leaves();
  const bool gaps = shapes.size() > 1 && curves.response.size() > curves.design.cols();
  Matrix scores = gaps ? fill_gaps(curves) : Matrix::Zero(total, curves.design.cols());
  for (const Indices& members : shapes) {
    const Matrix seen = leaf_values(curves.nesting, curves.response, members) *
                        select_rows(curves.design, leaf_design_rows(curves, members.front()));
    for (int i = 0; i < count(members); ++i) scores.row(members[i]) += seen.row(i);
  }
  scores.rowwise() -= Eigen::RowVectorXd(scores.colwise().mean());
  return scores.transpose() * scores / (total - 1);
}

}  // namespace

Eigenbasis find_eigenbasis(const Problem& problem, const Indices& frame,
                           const EigenbasisRule& rule) {
  Problem curves = centred_curves(problem, frame);
  Spectrum found;
  if (rule.span.size() == 0) {
    found = spectrum(raw_covariance(curves));
  } else {
    // Orthonormal over the times of an average curve.
    Vector share = Vector::Zero(rule.span.rows());
    for (const int time : frame) share[time] += 1.0 / curves.nesting.leaves();
    const Orthonormal basis = orthonormalise(share.cwiseSqrt().asDiagonal() * rule.span);
    const Matrix map = basis.to_original(count(basis.kept));
    curves.design = rule.span * map;
    found = spectrum(coefficient_covariance(curves));
    found.vectors = map * found.vectors;
  }
  // The response has unit mean square, so this bound is relative.
  const Vector variances = found.values.head((found.values.array() > 1e-11).count());
  const Index kept = rule.components > 0 ? std::min<Index>(rule.components, variances.size())
                                         : leading_components(variances, rule.variance_explained);
  return {found.vectors.leftCols(kept), variances};
}

Matrix complete_curves(const Problem& problem) {
  const Design design(problem);
  Problem curves = centred_curves(problem, problem.design_row);
  curves.design = design.columns;
  const Vector mean = design.columns * design.least_squares;
  const Matrix shapes = design.columns * fill_gaps(curves).transpose();
  return Matrix(design.scale * shapes).colwise() + mean;
}

}  // namespace agreemix
