// Continuous-time AR(1): the correlation is exp(-rate * gap), and the natural parameter is the
// rate. The free parameter is the logit of the correlation at the typical spacing, so it does not
// depend on the unit of time; the innovation over that spacing has unit variance.
#include <algorithm>
#include <cmath>

#include "correlation/state_space.h"

namespace agreemix {
namespace {

class Car1 final : public StateSpaceCorrelation {
 public:
  explicit Car1(double spacing) : spacing_(spacing) {
    const Step scalar{Matrix::Zero(1, 1), Matrix::Zero(1, 1)};
    transition_ = {scalar, {scalar}};
  }

  int size() const override { return 1; }
  int state_size() const override { return 1; }
  double variance() const override { return variance_; }

  bool set(const Vector& parameters) override {
    rate_ = to_natural(parameters)[0];
    rate_slope_ = -1 / (1 + std::exp(parameters[0])) / spacing_;
    variance_ = -1 / std::expm1(-2 * rate_ * spacing_);
    variance_slope_ = -2 * spacing_ * variance_ * (variance_ - 1) * rate_slope_;
    return std::isfinite(rate_) && std::isfinite(variance_slope_);
  }

  const Transition& transition(double gap) override {
    const double carry = std::exp(-rate_ * gap);
    const double fresh = -std::expm1(-2 * rate_ * gap);
    const double carry_slope = std::isfinite(gap) ? -gap * carry * rate_slope_ : 0;
    transition_.value.carry(0, 0) = carry;
    transition_.value.noise(0, 0) = variance_ * fresh;
    transition_.derivative[0].carry(0, 0) = carry_slope;
    transition_.derivative[0].noise(0, 0) =
        variance_slope_ * fresh - 2 * variance_ * carry * carry_slope;
    return transition_;
  }

  Vector to_natural(const Vector& parameters) const override {
    return Vector::Constant(1, std::log1p(std::exp(-parameters[0])) / spacing_);
  }

  Vector from_natural(const Vector& values) const override {
    return Vector::Constant(1, -std::log(std::expm1(std::min(values[0] * spacing_, 700.0))));
  }

  Vector independence() const override { return Vector::Constant(1, logit(0.01)); }

  std::vector<Vector> starts(const Vector& autocorrelation) const override {
    return {Vector::Constant(1, logit(std::clamp(autocorrelation[0], 0.1, 0.99)))};
  }

 private:
  double spacing_;
  double rate_ = 0;
  double rate_slope_ = 0;
  double variance_ = 1;
  double variance_slope_ = 0;
  Transition transition_;
};

}  // namespace

std::unique_ptr<Correlation> make_car1(double spacing) { return std::make_unique<Car1>(spacing); }

}  // namespace agreemix
