#include "curves/eigenbasis.h"

#include <algorithm>
#include <numeric>

#include "core/product.h"
#include "curves/batches.h"
#include "curves/components.h"
#include "curves/level_bases.h"
#include "fit/fit.h"
#include "variance/smooth_sd.h"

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
  Control control{100, 1e-2, false};
  control.leverage = true;
  return fit_model(curves, control);
}

struct Projection {
  Matrix scores;     // a row for each curve
  Vector residuals;  // by row
  Vector freedom;    // of the residuals at each time
};

// The curves' coefficients on the design, which is orthonormal.
Projection project_curves(Problem& curves) {
  const std::vector<Indices> shapes = leaf_shapes(curves);
  const bool gaps = shapes.size() > 1 && curves.response.size() > curves.design.cols() &&
                    !curves.response.isZero(0);
  Projection out{Matrix::Zero(curves.nesting.leaves(), curves.design.cols()), curves.response,
                 Vector::Zero(curves.design.rows())};
  if (gaps) {
    const Fit fit = fill_gaps(curves);
    out.scores = fit.effects.front().transpose();
    out.residuals = fit.residuals;
    for (int row = 0; row < count(curves.design_row); ++row)
      out.freedom[curves.design_row[row]] += 1 - fit.leverage[row];
  } else {
    const Vector leverage = curves.design.rowwise().squaredNorm();
    for (const int time : curves.design_row) out.freedom[time] += 1 - leverage[time];
  }
  for (const Indices& members : shapes) {
    const Matrix rows = select_rows(curves.design, leaf_design_rows(curves, members.front()));
    for (const Indices& batch : in_batches(members)) {
      const Matrix values = leaf_values(curves.nesting, out.residuals, batch);
      const Matrix seen = product(values, rows);
      for (int i = 0; i < count(batch); ++i) out.scores.row(batch[i]) += seen.row(i);
      if (gaps) continue;
      set_leaf_values(curves.nesting, values - product(seen, rows.transpose()), batch,
                      out.residuals);
    }
  }
  out.scores.rowwise() -= Eigen::RowVectorXd(out.scores.colwise().mean());
  return out;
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

Eigenbasis shared_eigenbasis(Problem curves, const EigenbasisRule& rule) {
  Spectrum found;
  if (rule.span.size() == 0) {
    found = spectrum(raw_covariance(curves));
  } else {
    const Matrix map = set_orthonormal_design(curves, rule.span);
    const Matrix scores = project_curves(curves).scores;
    found = spectrum(product(scores.transpose(), scores) / (scores.rows() - 1));
    found.vectors = map * found.vectors;
  }
  // The response has unit mean square, so this bound is relative.
  const Vector variances = found.values.head((found.values.array() > 1e-11).count());
  const Index kept = rule.components > 0 ? std::min<Index>(rule.components, variances.size())
                                         : leading_components(variances, rule.variance_explained);
  return {found.vectors.leftCols(kept),
          {},
          kept > 0 ? variances.head(kept).sum() / variances.sum() : 1};
}

Vector smooth_variance(const SquaresByTime& sums) {
  if (!(sums.squares.sum() > 0)) return Vector::Zero(sums.times.size());
  return (2 * smooth_sd(sums).log_sd_at(sums.times)).array().exp();
}

// From each reading's distance to the line through its neighbours. A curve's
// own bends count too, so this errs on the high side.
Vector rough_variance(const Problem& curves, const Vector& times) {
  const Nesting& nesting = curves.nesting;
  const Vector& y = curves.response;
  const auto time = [&](int row) { return times[curves.design_row[row]]; };
  SquaresByTime sums(times);
  for (int curve = 0; curve < nesting.leaves(); ++curve) {
    for (int row = nesting.leaf_start[curve] + 1; row + 1 < nesting.leaf_start[curve + 1]; ++row) {
      const double before = (time(row + 1) - time(row)) / (time(row + 1) - time(row - 1));
      const double after = 1 - before;
      sums.add(curves.design_row[row], (before * y[row - 1] + after * y[row + 1] - y[row]) /
                                           std::sqrt(1 + before * before + after * after));
    }
  }
  return smooth_variance(sums);
}

// The covariance among the scores of white noise with at most this variance at each time. It is
// scaled down to what the projection left, and is zero if the span leaves no room to see any.
Matrix score_noise(const Problem& curves, const Projection& projection, const Vector& most) {
  const double expected = most.dot(projection.freedom);
  const bool room = projection.freedom.sum() >= curves.nesting.leaves() && expected > 0;
  const double share = room ? std::min(1.0, projection.residuals.squaredNorm() / expected) : 0;
  const Vector sd = (share * most.cwiseProduct(time_shares(curves, most.size()))).cwiseSqrt();
  const Matrix root = sd.asDiagonal() * curves.design;
  return product(root.transpose(), root);
}

// The curves are first divided by the SD of their noise, or else the noisiest times would enter
// every eigenvector. Where there is next to none, their own SD sets the scale.
Eigenbasis level_eigenbases(Problem curves, const Nesting& nesting, const EigenbasisRule& rule) {
  constexpr double kLeastNoise = 0.003;
  SquaresByTime sums(rule.times);
  sums.add(curves.design_row, curves.response);
  const Vector variance = smooth_variance(sums);
  if (variance.isZero(0)) return {Matrix(rule.span.cols(), 0), Indices(nesting.levels(), 0)};
  const Vector rough = rough_variance(curves, rule.times).cwiseMin(variance);
  Vector weight = (rough + kLeastNoise * variance).cwiseInverse();
  weight /= weight.dot(sums.squares) / static_cast<double>(curves.response.size());
  const Vector scale = weight.cwiseSqrt();
  for (int row = 0; row < count(curves.design_row); ++row)
    curves.response[row] *= scale[curves.design_row[row]];
  const Matrix map = set_orthonormal_design(curves, scale.asDiagonal() * rule.span);
  const Projection projection = project_curves(curves);
  const CurveScores scores{curves.design, projection.scores,
                           score_noise(curves, projection, rough.cwiseProduct(weight)),
                           variance.cwiseProduct(weight)};

  Eigenbasis out{Matrix(map.rows(), 0), {}};
  double held = 0;
  double total = 0;
  for (const LevelBasis& level : find_level_bases(scores, nesting)) {
    const Index kept = level.vectors.cols();
    out.coefficients.conservativeResize(Eigen::NoChange, out.coefficients.cols() + kept);
    out.coefficients.rightCols(kept) = product(map, level.vectors);
    out.sizes.push_back(static_cast<int>(kept));
    held += level.variances.sum();
    total += level.total;
  }
  if (total > 0) out.explained = held / total;
  return out;
}

}  // namespace

Eigenbasis find_eigenbasis(const Problem& problem, const Indices& frame,
                           const EigenbasisRule& rule) {
  Problem curves = centred_curves(problem, frame);
  return rule.times.size() > 0 ? level_eigenbases(std::move(curves), problem.nesting, rule)
                               : shared_eigenbasis(std::move(curves), rule);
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
