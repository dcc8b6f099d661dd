#include "fit/residual_sd.h"

#include <algorithm>

#include "fit/fit.h"

namespace agreemix {

SdCurve estimate_residual_sd(Problem problem, const Indices& frame, const Vector& times) {
  constexpr int kMostRounds = 6;
  constexpr double kSettled = 0.08;  // the largest change in the log SD
  Control control{50, 0.1, false};
  control.leverage = true;
  control.each_subject = false;
  Vector shape = Vector::Zero(times.size());
  std::optional<Variances> start;
  SdCurve curve;
  for (int round = 0; round < kMostRounds; ++round) {
    const Fit fit = fit_model(problem, control, start);
    SquaresByTime sums(times);
    // Residuals at the floor of their variance are rounding errors.
    if (fit.noise_free) return round == 0 ? smooth_sd(sums) : curve;
    for (int row = 0; row < count(frame); ++row)
      sums.add(frame[row], fit.residuals[row], std::max(1 - fit.leverage[row], 0.0));
    curve = smooth_sd(sums);
    Vector next = curve.log_sd_at(times);
    next.array() -= next.mean();
    if ((next - shape).cwiseAbs().maxCoeff() < kSettled) break;
    shape = next;
    problem.weights = {fixed_weights(select_entries(curve.log_sd_at(times), frame))};
    start = fit.variances;
    start->residual = std::exp(2 * problem.weights.front().covariates.mean());
  }
  return curve;
}

}  // namespace agreemix
