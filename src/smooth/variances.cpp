#include "smooth/variances.h"

#include <algorithm>

#include "core/work.h"
#include "curves/moments.h"

namespace agreemix {
namespace {

using Table = Eigen::ArrayXXd;

// The moments copy their values several times over, so they take about this many at once.
constexpr Index kValuesAtOnce = Index{1} << 16;

Table smoothed_presence(const Table& present, const VarianceCurve& total) {
  if (!total.curve || present.minCoeff() > 0) return present;
  return total.curve->smoother.smooth(present.matrix());
}

Table safe_ratio(const Table& top, const Table& bottom) {
  return (bottom > 0).select(top / bottom, 0);
}

}  // namespace

Vector neighbour_correlations(const Matrix& deviations) {
  const Index pairs = deviations.rows() - 1;
  Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(deviations.rows());
  Eigen::ArrayXd products = Eigen::ArrayXd::Zero(pairs);
  for (Index group = 0; group < deviations.cols(); ++group) {
    const auto own = deviations.col(group).array();
    squares += own.square();
    products += own.head(pairs) * own.tail(pairs);
  }
  const Eigen::ArrayXd length = squares.sqrt();
  return safe_ratio(products, length.head(pairs) * length.tail(pairs)).matrix();
}

SummedVariances sum_variances(const Matrix& residuals, const Nesting& nesting,
                              const Indices& used_df) {
  const Index times = residuals.rows();
  SummedVariances out{Matrix(times, nesting.levels()), Matrix(times, nesting.levels()),
                      Vector::Zero(nesting.levels())};
  const Vector once = Vector::Ones(nesting.groups(0));
  const Index block = std::max<Index>(kValuesAtOnce / nesting.leaves(), 16);
  // Blocks overlap by one time, so that all neighbours meet.
  for (Index first = 0; first < times - 1; first += block - 1) {
    check_interrupt();
    const Index rows = std::min(block, times - first);
    const NestedMoments moments(residuals.middleRows(first, rows), nesting, 1, used_df);
    const std::vector<Matrix> variances = moments.covariances(once);
    out.freedom.middleRows(first, rows) = moments.freedom();
    Vector sum = Vector::Zero(rows);
    for (int level = nesting.levels() - 1; level >= 0; --level) {
      sum += nan_to_zero(variances[level]);
      out.sums.col(level).segment(first, rows) = sum;
      out.correlation[level] += neighbour_correlations(moments.deviations(level)).sum();
    }
  }
  out.correlation /= static_cast<double>(times - 1);
  return out;
}

VarianceCurve smooth_variance_curve(const Vector& times, const Vector& variances,
                                    const Vector& freedom, double rounding,
                                    const SmoothingRule& rule) {
  const Vector usable = (variances.array() > rounding).select(freedom, 0);
  if (usable.maxCoeff() == 0) return {Vector::Zero(times.size()), std::nullopt};
  SmoothCurve curve = smooth_variances(times, variances, usable, rule);
  const auto vanishes = usable.array() == 0 && freedom.array() > freedom.maxCoeff() / 2;
  Vector values = vanishes.select(0, curve.values);
  return {std::move(values), std::move(curve)};
}

EffectiveDesign effective_design(const Matrix& residuals, const Nesting& nesting,
                                 const Indices& used_df, const VarianceCurve& total) {
  // In a complete study one time stands for all.
  const Index times = residuals.hasNaN() ? residuals.rows() : 1;
  EffectiveDesign out{Matrix(times, nesting.levels()), Matrix(times, nesting.levels())};
  Table present = (!residuals.topRows(times).array().isNaN()).cast<double>();
  Table weight = smoothed_presence(present, total);
  for (int level = nesting.levels() - 1; level >= 0; --level) {
    const Indices parent = nesting.parents(level);
    Table sums = Table::Zero(times, parent.back() + 1);
    Table squares = sums;
    Table parent_present = sums;
    for (int group = 0; group < count(parent); ++group) {
      sums.col(parent[group]) += weight.col(group);
      squares.col(parent[group]) += weight.col(group).square();
      parent_present.col(parent[group]) = parent_present.col(parent[group]).max(present.col(group));
    }
    const Table parent_weight = smoothed_presence(parent_present, total);
    const auto kish = [](const Table& weights) {
      return safe_ratio(weights.rowwise().sum().square(), weights.square().rowwise().sum());
    };
    out.freedom.col(level) = (kish(weight) - kish(parent_weight) - used_df[level]).max(1);
    const Table inverse_sizes = parent_weight * safe_ratio(squares, sums.square());
    out.size.col(level) =
        safe_ratio(parent_weight.rowwise().sum(), inverse_sizes.rowwise().sum()).max(1);
    present = parent_present;
    weight = parent_weight;
  }
  const Index copies = residuals.rows() / times;
  return {out.freedom.replicate(copies, 1), out.size.replicate(copies, 1)};
}

}  // namespace agreemix
