#include "curves/eigenbasis.h"

#include <algorithm>
#include <numeric>

#include "core/product.h"
#include "curves/batches.h"
#include "curves/components.h"
#include "fit/fit.h"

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
// The model has no mean, as the curves are centred. Where few curves reach, a mean could not be
// told from their effects, and all the others would be extended by any amount.
Fit fill_gaps(Problem& curves) {
  Indices columns(curves.design.cols());
  std::iota(columns.begin(), columns.end(), 0);
  curves.terms = {{0, "unstructured", columns}};
  // With few curves and many columns the gaps could be fitted exactly, and wildly.
  const double crowding = static_cast<double>(count(columns)) / curves.nesting.leaves();
  curves.variance_floor = std::min(0.01 + 0.25 * crowding, 0.5);
  // The filling settles long before the last digits of the likelihood do.
  return fit_model(curves, {100, 1e-2, false});
}

// The curves' coefficients on the design, which is orthonormal: a row for each curve.
Matrix project_curves(Problem& curves) {
  const std::vector<Indices> shapes = leaf_shapes(curves);
  const bool gaps = shapes.size() > 1 && curves.response.size() > curves.design.cols() &&
                    !curves.response.isZero(0);
  Matrix scores = Matrix::Zero(curves.nesting.leaves(), curves.design.cols());
  Vector residuals = curves.response;
  if (gaps) {
    const Fit fit = fill_gaps(curves);
    scores = fit.effects.front().transpose();
    residuals = fit.residuals;
  }
  for (const Indices& members : shapes) {
    const Matrix rows = select_rows(curves.design, leaf_design_rows(curves, members.front()));
    for (const Indices& batch : in_batches(members)) {
      const Matrix seen = product(leaf_values(curves.nesting, residuals, batch), rows);
      for (int i = 0; i < count(batch); ++i) scores.row(batch[i]) += seen.row(i);
    }
  }
  scores.rowwise() -= Eigen::RowVectorXd(scores.colwise().mean());
  return scores;
}

// How many readings an average curve has at each distinct time.
Vector time_shares(const Problem& curves, Index times) {
  Vector share = Vector::Zero(times);
  for (const int time : curves.design_row) share[time] += 1.0 / curves.nesting.leaves();
  return share;
}

// Makes the curves' design a basis of the span that is orthonormal over an average curve. Returns
// its coefficients on the span.
Matrix set_orthonormal_design(Problem& curves, const Matrix& span) {
  const Vector root = time_shares(curves, span.rows()).cwiseSqrt();
  const Orthonormal basis = orthonormalise(root.asDiagonal() * span);
  Matrix map = basis.to_original(count(basis.kept));
  curves.design = product(span, map);
  return map;
}

}  // namespace

Eigenbasis find_eigenbasis(const Problem& problem, const Indices& frame,
                           const EigenbasisRule& rule) {
  Problem curves = centred_curves(problem, frame);
  Spectrum found;
  if (rule.span.size() == 0) {
    found = spectrum(raw_covariance(curves));
  } else {
    const Matrix map = set_orthonormal_design(curves, rule.span);
    const Matrix scores = project_curves(curves);
    found = spectrum(product(scores.transpose(), scores) / (scores.rows() - 1));
    found.vectors = map * found.vectors;
  }
  // The response has unit mean square, so this bound is relative.
  const Vector variances = found.values.head((found.values.array() > 1e-11).count());
  const Index kept = rule.components > 0 ? std::min<Index>(rule.components, variances.size())
                                         : leading_components(variances, rule.variance_explained);
  return {found.vectors.leftCols(kept),
          kept > 0 ? variances.head(kept).sum() / variances.sum() : 1};
}

Matrix complete_curves(const Problem& problem) {
  const Design design(problem);
  Problem curves = centred_curves(problem, problem.design_row);
  curves.design = design.columns;
  const Vector mean = design.columns * design.least_squares;
  const Matrix shapes = design.columns * fill_gaps(curves).effects.front();
  return Matrix(design.scale * shapes).colwise() + mean;
}

}  // namespace agreemix
