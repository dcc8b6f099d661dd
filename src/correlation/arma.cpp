// ARMA(p, q) on whole-number times, with unit innovation variance. The parameters are the inverse
// hyperbolic tangents of partial autocorrelations, so every point is stationary and invertible.
#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "correlation/state_space.h"

namespace agreemix {
namespace {

struct Polynomial {
  Vector coefficients;
  Matrix jacobian;
};

// The Durbin-Levinson recursion, with its derivative.
Polynomial to_coefficients(const Vector& parameters) {
  const Index order = parameters.size();
  Polynomial out{Vector::Zero(order), Matrix::Zero(order, order)};
  for (Index k = 0; k < order; ++k) {
    const double partial = std::tanh(parameters[k]);
    const double slope = 1 - partial * partial;
    const Vector reversed = out.coefficients.head(k).reverse();
    out.jacobian.topRows(k) -= partial * Matrix(out.jacobian.topRows(k).colwise().reverse());
    out.jacobian.col(k).head(k) = -slope * reversed;
    out.jacobian(k, k) = slope;
    out.coefficients.head(k) -= partial * reversed;
    out.coefficients[k] = partial;
  }
  return out;
}

Vector to_parameters(Vector coefficients) {
  Vector parameters(coefficients.size());
  for (Index k = coefficients.size() - 1; k >= 0; --k) {
    const double partial = std::clamp(coefficients[k], -1 + 1e-12, 1 - 1e-12);
    parameters[k] = std::atanh(partial);
    const Vector reversed = coefficients.head(k).reverse();
    coefficients.head(k) = (coefficients.head(k) + partial * reversed) / (1 - partial * partial);
  }
  return parameters;
}

// Whether some inverse root is larger than `radius`: the rescaled series is then not stationary.
bool has_root_beyond(Vector coefficients, double radius) {
  for (Index k = 0; k < coefficients.size(); ++k) coefficients[k] /= std::pow(radius, k + 1);
  return (to_parameters(coefficients).array().abs() > 13).any();
}

// `first` followed by `second`.
Transition compose(const Transition& first, const Transition& second) {
  const Matrix& carry = second.value.carry;
  const Matrix spread = first.value.noise.lazyProduct(carry.transpose());
  Transition out{second};
  out.value.carry = carry.lazyProduct(first.value.carry);
  out.value.noise += carry.lazyProduct(spread);
  Matrix work;
  for (int k = 0; k < count(out.derivative); ++k) {
    const Step& early = first.derivative[k];
    const Step& late = second.derivative[k];
    Step& both = out.derivative[k];
    both.carry = late.carry.lazyProduct(first.value.carry) + carry.lazyProduct(early.carry);
    work = late.carry.lazyProduct(spread);
    both.noise += work + work.transpose();
    work = carry.lazyProduct(early.noise);
    both.noise += work.lazyProduct(carry.transpose());
  }
  return out;
}

class Arma final : public StateSpaceCorrelation {
 public:
  Arma(int ar_order, int ma_order, double spacing)
      : ar_order_(ar_order), ma_order_(ma_order), spacing_(spacing) {}

  int size() const override { return ar_order_ + ma_order_; }
  int state_size() const override { return std::max(ar_order_, ma_order_ + 1); }
  double variance() const override { return by_gap_.at(kForever).value.noise(0, 0); }

  bool set(const Vector& parameters) override {
    by_gap_.clear();
    // Doubling the gap until nothing is carried over only ever adds covariances, which stays
    // accurate for roots near 1, where solving for the stationary covariance does not.
    Transition doubled = by_gap_[1] = one_step(parameters);
    for (int doublings = 0; !(doubled.value.carry.norm() < 1e-16); ++doublings) {
      if (doublings == 40) return false;
      doubled = compose(doubled, doubled);
    }
    by_gap_[kForever] = doubled;
    return true;
  }

  const Transition& transition(double gap) override {
    const auto known = by_gap_.find(gap);
    if (known != by_gap_.end()) return known->second;
    const double half = std::floor(gap / 2);
    return by_gap_[gap] = compose(transition(half), transition(gap - half));
  }

  Vector to_natural(const Vector& parameters) const override {
    Vector values(size());
    values.head(ar_order_) = to_coefficients(parameters.head(ar_order_)).coefficients;
    values.tail(ma_order_) = -to_coefficients(parameters.tail(ma_order_)).coefficients;
    return values;
  }

  Vector from_natural(const Vector& values) const override {
    Vector parameters(size());
    parameters.head(ar_order_) = to_parameters(values.head(ar_order_));
    parameters.tail(ma_order_) = to_parameters(-values.tail(ma_order_));
    return parameters;
  }

  Vector independence() const override { return Vector::Zero(size()); }

  // An AR root and an MA root can all but cancel, near 1 or near -1, and each such ridge can hold a
  // peak of its own.
  std::vector<Vector> starts(const Vector& autocorrelation) const override {
    std::vector<Vector> out{from_moments(autocorrelation)};
    if (ar_order_ == 0 || ma_order_ == 0) return out;
    const double first = ar_order_ > 1 ? std::tanh(out.front()[0]) : 0;
    for (const double root : {0.9, -0.9}) {
      // (1 - root B)(1 - first B) on the AR side, and nearly the same root on the MA side.
      Vector values = Vector::Zero(size());
      values[0] = root + first;
      if (ar_order_ > 1) values[1] = -root * first;
      values[ar_order_] = -0.85 * root;
      out.push_back(from_natural(values));
    }
    return out;
  }

  // With a root near the unit circle, the series can also take over from the random effects, or an
  // MA root can change sides.
  std::vector<Rival> rivals(const Vector& found, bool weak) const override {
    const Vector values = to_natural(found);
    if (!weak && !has_root_beyond(values.head(ar_order_), 0.8) &&
        !has_root_beyond(-values.tail(ma_order_), 0.8)) {
      return {};
    }
    const auto with = [&](double ar, double ma, double variance) {
      Vector start = Vector::Zero(size());
      if (ar_order_ > 0) start[0] = ar;
      if (ma_order_ > 0) start[ar_order_] = ma;
      return Rival{from_natural(start), variance};
    };
    if (ma_order_ == 0) return {with(0.999, 0, 10), with(0.9, 0, 0.25)};
    if (ar_order_ == 0) return {with(0, 0.9, 0), with(0, -0.9, 0)};
    return {with(0.995, -0.95, 0.25), with(0, 0.9, 0), with(0.999, 0, 10)};
  }

 private:
  static constexpr double kForever = std::numeric_limits<double>::infinity();

  Vector from_moments(const Vector& autocorrelation) const {
    Vector parameters = Vector::Zero(size());
    const double first = std::clamp(autocorrelation[0], -0.99, 0.99);
    if (ar_order_ == 0) {
      parameters[0] = -first;
    } else if (spacing_ > 1) {
      // Without neighbours one step apart, zero is a stationary point: start away from it.
      parameters[0] = std::atanh(std::pow(std::max(first, 0.1), 1 / spacing_));
    } else {
      parameters[0] = std::atanh(first);
      if (ar_order_ > 1) {
        const double second = (autocorrelation[1] - first * first) / (1 - first * first);
        parameters[1] = std::atanh(std::clamp(second, -0.9, 0.9));
      }
    }
    return parameters;
  }

  // Harvey's (1989) form: the state holds the residual and the known parts of the next ones.
  Transition one_step(const Vector& parameters) const {
    const Index states = state_size();
    const Polynomial ar = to_coefficients(parameters.head(ar_order_));
    const Polynomial ma = to_coefficients(parameters.tail(ma_order_));
    const Step zero{Matrix::Zero(states, states), Matrix::Zero(states, states)};
    Transition step{zero, std::vector<Step>(size(), zero)};
    step.value.carry.topRightCorner(states - 1, states - 1).setIdentity();
    step.value.carry.col(0).head(ar_order_) = ar.coefficients;
    Vector impulse = Vector::Unit(states, 0);
    impulse.segment(1, ma_order_) = -ma.coefficients;
    step.value.noise = impulse * impulse.transpose();
    for (int k = 0; k < ar_order_; ++k) {
      step.derivative[k].carry.col(0).head(ar_order_) = ar.jacobian.col(k);
    }
    for (int k = 0; k < ma_order_; ++k) {
      Vector change = Vector::Zero(states);
      change.segment(1, ma_order_) = -ma.jacobian.col(k);
      const Matrix half = change * impulse.transpose();
      step.derivative[ar_order_ + k].noise = half + half.transpose();
    }
    return step;
  }

  int ar_order_;
  int ma_order_;
  double spacing_;
  std::map<double, Transition> by_gap_;
};

}  // namespace

std::unique_ptr<Correlation> make_arma(int ar_order, int ma_order, double spacing) {
  return std::make_unique<Arma>(ar_order, ma_order, spacing);
}

}  // namespace agreemix
