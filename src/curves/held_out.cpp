#include "curves/held_out.h"

#include "core/leave_out.h"

namespace agreemix {
namespace {

// For each subject, the sum of the columns that belong to its groups of this level.
Matrix sum_by_subject(Matrix values, const Nesting& nesting, int level) {
  for (; level > 0; --level) values = sum_by_parent(values, nesting, level);
  return values;
}

// Fills in the strata below the subjects, and returns whether each subject is present at each time.
Matrix inner_squares(const NestedSample& sample, const Strata& strata,
                     std::vector<SubjectSquares>& out) {
  const Nesting& nesting = sample.nesting;
  Matrix present = (!sample.values.array().isNaN()).cast<double>();
  out.resize(nesting.levels() - 1);
  for (int level = nesting.levels() - 1; level > 0; --level) {
    const Matrix members = sum_by_parent(present, nesting, level);
    present = members.cwiseMin(1);
    out[level - 1] = {sum_by_subject(strata.deviations[level].cwiseAbs2(), nesting, level),
                      sum_by_subject(members - present, nesting, level - 1),
                      static_cast<double>(sample.used_df[level]),
                      1 - strata.size.col(level).array().inverse()};
  }
  out.insert(out.end(), sample.within.begin(), sample.within.end());
  return present;
}

Matrix inner_component(const Matrix& squares, const Matrix& freedom,
                       const SubjectSquares& stratum) {
  return (squares.array().max(0) / (freedom.array() - stratum.used_df).max(1)).colwise() *
         stratum.weight.array();
}

// Leaving a subject out of a regression moves the fit by its residual over one less its leverage.
void hold_out_means(const NestedSample& sample, const Matrix& present, HeldOut& out) {
  // A subject who alone has some value of a covariate has a leverage of 1.
  constexpr double kMostLeverage = 0.95;
  const Eigen::ArrayXXd residual = out.strata.deviations.front();
  const Eigen::ArrayXd subjects = out.strata.members.col(0);
  out.leverage = (subjects.inverse().replicate(1, residual.cols()).rowwise() +
                  sample.leverage.transpose().array())
                     .min(kMostLeverage);
  const Eigen::ArrayXXd error = residual / (1 - out.leverage.array());
  out.mean = (-(error.colwise() / subjects)).colwise() + out.strata.mean.array();
  out.predicted = (residual - error).colwise() + out.strata.mean.array();
  const Eigen::ArrayXXd freedom = (subjects - 2 - sample.used_df[0]).replicate(1, residual.cols());
  const Eigen::ArrayXXd squares =
      sums_without_each(residual.square()).array() - residual * (error - residual);
  out.components.emplace_back(
      (present.array() > 0 && freedom >= 1).select(squares.max(0) / freedom, kNaN));
  out.freedom.emplace_back(freedom.max(1));
}

}  // namespace

HeldOut hold_out_subjects(const NestedSample& sample) {
  HeldOut out;
  out.strata = analyse_strata(sample.values, sample.nesting, sample.used_df, Matrix());
  std::vector<SubjectSquares> inner;
  hold_out_means(sample, inner_squares(sample, out.strata, inner), out);
  out.all_components = out.strata.components.col(0).replicate(1, count(inner) + 1);
  out.all_freedom = out.strata.freedom.col(0).replicate(1, count(inner) + 1);
  for (int k = 0; k < count(inner); ++k) {
    const SubjectSquares& stratum = inner[k];
    const Matrix freedom = sums_without_each(stratum.freedom);
    out.components.push_back(inner_component(sums_without_each(stratum.squares), freedom, stratum));
    out.freedom.emplace_back(freedom.cwiseMax(1));
    const Matrix all_freedom = stratum.freedom.rowwise().sum();
    out.all_components.col(k + 1) =
        inner_component(stratum.squares.rowwise().sum(), all_freedom, stratum);
    out.all_freedom.col(k + 1) = all_freedom.cwiseMax(1);
  }
  return out;
}

}  // namespace agreemix
