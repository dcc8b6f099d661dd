#include "smooth/reml.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/work.h"
#include "optimise/brent.h"

namespace agreemix {
namespace {

Index informative(const Vector& weights) { return (weights.array() > 0).count(); }

Whittaker smoother_for(const Vector& times, const Vector& weights, int order) {
  return {times, static_cast<int>(std::min<Index>(order, informative(weights)))};
}

// `fit(penalty)` leaves the smoother fitted with the weights, and gives the penalised deviance.
// Neighbouring estimates have the share `shared` of their sampling variance in common.
SmoothCurve fit_by_reml(Whittaker& smoother, const Vector& weights, double penalty, double shared,
                        const std::function<double(double)>& fit) {
  const auto times = static_cast<double>(weights.size());
  const auto contrasts = static_cast<double>(informative(weights) - smoother.order());
  const auto scatter = [&](double deviance) {
    // The floor is for estimates that lie on a line but for rounding.
    const double found = contrasts > 0 ? deviance / contrasts : 1;
    return std::max(std::min(found, 1 - shared), 1e-12);
  };
  const auto criterion = [&](double log_penalty) {
    check_interrupt();
    const double deviance = fit(std::exp(log_penalty));
    return contrasts * std::log(scatter(deviance)) + deviance / scatter(deviance) +
           smoother.log_determinant() - (times - smoother.order()) * log_penalty;
  };
  if (std::isnan(penalty)) {
    // From a curve that passes through the estimates to one that is all but a line or a constant.
    const double least = (weights.array() > 0).select(weights, kInfinity).minCoeff();
    const double low = std::log(least) - 10;
    const double high = std::log(weights.maxCoeff()) + 2 * smoother.order() * std::log(times);
    // One contrast cannot tell the smoothness from the scatter.
    penalty = std::exp(contrasts > 1 ? scalar_minimum(criterion, low, high, 2, 1e-6) : low);
  }
  const double deviance = fit(penalty);
  return {{}, penalty, scatter(deviance), weights, smoother};
}

// The penalised fit of the log of a variance, by Newton's method. Each fit starts from the last.
class LogVariance {
 public:
  LogVariance(const Vector& variances, const Vector& weights)
      : weights_(weights),
        observed_((weights.array() > 0).select(variances.array().log(), 0)),
        curve_((weights.array() > 0).select(observed_, weights.dot(observed_) / weights.sum())),
        ratio_(Vector::Ones(weights.size())) {}

  Vector variances() const { return curve_.array().exp(); }

  double fit(Whittaker& smoother, double penalty) {
    double deviance = evaluate(smoother, penalty);
    for (int iteration = 0; iteration < 100; ++iteration) {
      smoother.fit(curve_.array() + 1 - ratio_.array().inverse(), weights_.cwiseProduct(ratio_),
                   penalty);
      const Vector start = curve_;
      Vector step = smoother.fitted() - start;
      // The error after a step is about the square of the step.
      const bool settled = step.cwiseAbs().maxCoeff() < 1e-5;
      const double before = deviance;
      for (int halving = 0; halving < 60; ++halving, step /= 2) {
        curve_ = start + step;
        deviance = evaluate(smoother, penalty);
        if (settled || deviance <= before) break;
      }
      if (settled) break;
    }
    smoother.fit(curve_, weights_, penalty);
    return deviance;
  }

 private:
  double evaluate(const Whittaker& smoother, double penalty) {
    const Eigen::ArrayXd log_ratio = (weights_.array() > 0).select(observed_ - curve_, 0);
    ratio_ = log_ratio.exp();
    return 2 * (weights_.array() * (ratio_.array() - 1 - log_ratio)).sum() +
           penalty * smoother.roughness(curve_);
  }

  Vector weights_;
  Vector observed_;  // the logs of the estimates
  Vector curve_;
  Vector ratio_;  // of each estimate to the curve
};

}  // namespace

// With A the matrix of the normal equations and P the penalty's part of it, this is the scatter
// times the diagonal of inv(A) P inv(A), which is how fast inv(A) falls with the log of the
// penalty.
Vector SmoothCurve::squared_bias() const {
  const double step = 1e-3;
  Whittaker moved = smoother;
  moved.fit(values, weights, penalty * std::exp(-step));
  const Vector looser = moved.inverse_diagonal();
  moved.fit(values, weights, penalty * std::exp(step));
  return (scatter / (2 * step) * (looser - moved.inverse_diagonal())).cwiseMax(0);
}

SmoothCurve smooth_estimates(const Vector& times, const Vector& estimates, const Vector& weights,
                             const SmoothingRule& rule) {
  Whittaker smoother = smoother_for(times, weights, 2);
  // Centred, so that a large offset costs no precision.
  const Vector known = (weights.array() > 0).select(estimates, 0);
  const double centre = weights.dot(known) / weights.sum();
  const Vector centred = known.array() - centre;
  SmoothCurve out = fit_by_reml(smoother, weights, rule.penalty, std::max(rule.correlation, 0.0),
                                [&](double each) {
                                  smoother.fit(centred, weights, each);
                                  return smoother.minimum();
                                });
  out.values = smoother.fitted().array() + centre;
  return out;
}

SmoothCurve smooth_variances(const Vector& times, const Vector& variances, const Vector& freedom,
                             const SmoothingRule& rule) {
  const Vector weights = freedom / 2;
  Whittaker smoother = smoother_for(times, weights, 1);
  LogVariance curve(variances, weights);
  // The squares of normal errors have the square of their correlation.
  const double shared = rule.correlation * rule.correlation;
  SmoothCurve out = fit_by_reml(smoother, weights, rule.penalty, shared,
                                [&](double each) { return curve.fit(smoother, each); });
  out.values = curve.variances();
  return out;
}

}  // namespace agreemix
