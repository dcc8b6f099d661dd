#include "smooth/two_step.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "smooth/nested_means.h"
#include "smooth/variances.h"

namespace agreemix {
namespace {

// The variance that rounding alone could leave in these readings.
double rounding_variance(const CurveReadings& readings) {
  return std::max(std::pow(1e-12 * readings.response.cwiseAbs().maxCoeff(), 2), 1e-200);
}

// Weights must be finite, also where no curve differs from another.
Matrix weighting_variances(Matrix variances, double rounding) {
  const Vector total = variances.rowwise().sum();
  const double least = std::max(1e-12 * total.maxCoeff(), rounding);
  variances.rightCols(1) = variances.rightCols(1).cwiseMax(1e-8 * total).cwiseMax(least);
  return variances;
}

// The share of each time's sampling error that it has in common with both of its neighbours.
Eigen::ArrayXd shared_error(const Matrix& directions) {
  const Vector cosines = neighbour_correlations(directions).cwiseMax(0);
  Eigen::ArrayXd before(directions.rows());
  Eigen::ArrayXd after(directions.rows());
  before << cosines[0], cosines;
  after << cosines, cosines[cosines.size() - 1];
  return before * after;
}

class TwoStep {
 public:
  TwoStep(const CurveReadings& readings, const TwoStepRule& rule)
      : readings_(readings),
        rule_(rule),
        size_(readings.covariates.cols() + 1),
        rounding_(rounding_variance(readings)) {
    const Index levels = readings.nesting.levels();
    fit_.coefficients.setZero(rule.times.size(), size_);
    fit_.variances.setOnes(rule.times.size(), levels);
    fit_.penalties.setConstant(size_ + levels, kNaN);
    fit_.parameters = fit_.penalties;
    fit_.told.assign(levels, true);
    weighting_ = fit_.variances;
  }

  TwoStepFit run() {
    round();
    // The variances depend on the coefficients only through covariates and moved readings.
    if (size_ > 1 || cells_.moved) round();
    estimate_errors();
    const EffectiveDesign design =
        effective_design(cells_.residuals, readings_.nesting, rule_.used_df, total_);
    fit_.freedom = design.freedom;
    fit_.size = design.size;
    fit_.roughness.setZero(rule_.times.size(), 2);
    fit_.roughness.col(0) = curves_.front().posterior_variance();
    if (total_.curve) fit_.roughness.col(1) = total_.curve->posterior_variance();
    return fit_;
  }

 private:
  void round() {
    cells_ = Cells();
    cells_ = arrange_cells(readings_, rule_.times, fit_.coefficients, total_.values);
    estimate_variances();
    weighting_ = weighting_variances(fit_.variances, rounding_);
    estimate_coefficients();
  }

  SmoothingRule smoothing_rule(Index curve, double correlation) const {
    return {rule_.penalties.size() > 0 ? rule_.penalties[curve] : kNaN, correlation};
  }

  void record(Index place, const SmoothCurve& curve) {
    fit_.penalties[place] = curve.penalty;
    fit_.parameters[place] = curve.freedom();
  }

  void subtract(const Matrix& coefficients, Matrix& residuals) const {
    residuals.colwise() -= coefficients.col(0);
    for (Index j = 1; j < size_; ++j) {
      residuals -= coefficients.col(j).asDiagonal() * cells_.covariates[j - 1];
    }
  }

  SummedVariances pointwise_variances() const {
    const Nesting& nesting = readings_.nesting;
    if (size_ == 1) return sum_variances(cells_.residuals, nesting, rule_.used_df);
    Matrix residuals = cells_.residuals;
    subtract(regress_each_time(cells_, nesting, weighting_).coefficients, residuals);
    return sum_variances(residuals, nesting, rule_.used_df);
  }

  void estimate_variances() {
    const SummedVariances found = pointwise_variances();
    if (found.freedom.col(0).maxCoeff() == 0) {
      throw std::domain_error("no time has readings from enough subjects to tell their variance");
    }
    subjects_correlation_ = found.correlation[0];
    Matrix& variances = fit_.variances;
    for (Index level = 0; level < variances.cols(); ++level) {
      const SmoothingRule rule = smoothing_rule(size_ + level, found.correlation[level]);
      VarianceCurve own = smooth_variance_curve(rule_.times, found.sums.col(level) + cells_.spread,
                                                found.freedom.col(level), rounding_, rule);
      if (own.curve) record(size_ + level, *own.curve);
      variances.col(level) = own.values;
      if (level == 0) total_ = std::move(own);
    }
    // A sum is at least the one inside it, and at most the one around it.
    for (Index level = 1; level < variances.cols(); ++level) {
      if (found.freedom.col(level).maxCoeff() == 0) {
        const Index inner = variances.cols() - level;
        variances.col(level) = variances.rightCols(inner).rowwise().maxCoeff();
        fit_.told[level] = false;
      }
      variances.col(level) = variances.col(level).cwiseMin(variances.col(level - 1));
      variances.col(level - 1) -= variances.col(level);
    }
  }

  void estimate_coefficients() {
    pointwise_ = regress_each_time(cells_, readings_.nesting, weighting_);
    curves_.clear();
    change_ = -fit_.coefficients;
    for (Index j = 0; j < size_; ++j) {
      const Eigen::ArrayXd variance = pointwise_.covariance.col(j * size_ + j);
      if (variance.maxCoeff() <= 0) {
        throw std::domain_error("no time has readings that tell a covariate's effect");
      }
      curves_.push_back(smooth_estimates(
          rule_.times, fit_.coefficients.col(j) + pointwise_.coefficients.col(j),
          (variance > 0).select(variance.inverse(), 0), smoothing_rule(j, subjects_correlation_)));
      record(j, curves_.back());
      fit_.coefficients.col(j) = curves_.back().values;
    }
    change_ += fit_.coefficients;
  }

  // A column for each subject. The rows have length 1, and their products are the correlations
  // between the errors of the estimates at two times.
  Matrix error_directions() const {
    GroupMeans subjects = subject_means(cells_.residuals, readings_.nesting, weighting_);
    Matrix& pull = subjects.mean;
    pull.array() *= subjects.precision.array();
    const Eigen::ArrayXd total = subjects.precision.rowwise().sum();
    for (Index time = 0; time < pull.rows(); ++time) {
      if (total[time] > 0 && pull.row(time).isZero(0))
        pull.row(time) = subjects.precision.row(time);
    }
    const Eigen::ArrayXd length = pull.rowwise().norm();
    return Vector((length > 0).select(length.inverse(), 0)).asDiagonal() * pull;
  }

  // The pointwise errors pass through the smoother, and its own bias joins them. Errors that
  // neighbours share cannot be told from the curve, so they remain even where REML draws a line.
  void estimate_errors() {
    subtract(change_, cells_.residuals);
    const Matrix directions = error_directions();
    const Eigen::ArrayXd shared = shared_error(directions);
    const Eigen::ArrayXd varies = (total_.values.array() > 0).cast<double>();
    Eigen::ArrayXXd before(directions.rows(), size_);
    Eigen::ArrayXXd after(directions.rows(), size_);
    for (Index j = 0; j < size_; ++j) {
      before.col(j) = pointwise_.covariance.col(j * size_ + j).cwiseSqrt();
      const Matrix errors =
          curves_[j].smoother.smooth(before.col(j).matrix().asDiagonal() * directions);
      const Eigen::ArrayXd variance = errors.rowwise().squaredNorm() + curves_[j].squared_bias();
      after.col(j) = varies * variance.max(shared * before.col(j).square()).sqrt();
    }
    // The coefficients keep their pointwise correlations.
    fit_.coefficient_covariance = pointwise_.covariance;
    const Eigen::ArrayXXd factor = (before > 0).select(after / before, 0);
    for (Index j = 0; j < size_; ++j) {
      for (Index k = 0; k < size_; ++k) {
        fit_.coefficient_covariance.col(j * size_ + k).array() *= factor.col(j) * factor.col(k);
      }
      fit_.coefficient_covariance.col(j * size_ + j) = after.col(j).square();
    }
  }

  const CurveReadings& readings_;
  const TwoStepRule& rule_;
  Index size_;  // the number of coefficients
  double rounding_;

  TwoStepFit fit_;
  Cells cells_;
  Matrix weighting_;  // the variances as the regressions use them
  VarianceCurve total_;
  double subjects_correlation_ = 0;  // of their deviations at neighbouring times
  Regressions pointwise_;
  std::vector<SmoothCurve> curves_;  // of the coefficients
  Matrix change_;                    // in the coefficients since the cells were arranged
};

}  // namespace

TwoStepFit fit_two_step(const CurveReadings& readings, const TwoStepRule& rule) {
  return TwoStep(readings, rule).run();
}

std::vector<Matrix> two_step_effects(const CurveReadings& readings, const Vector& times,
                                     const Matrix& coefficients, const Matrix& variances) {
  return predict_effects(arrange_cells(readings, times, coefficients).residuals, readings.nesting,
                         weighting_variances(variances, rounding_variance(readings)));
}

}  // namespace agreemix
