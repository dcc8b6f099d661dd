#include "screen/smooth_signal.h"

#include <algorithm>
#include <cmath>
#include <unsupported/Eigen/FFT>

#include "core/work.h"

namespace agreemix {
namespace {

// By the cubic through the four nearest samples, and NaN where they are over `longest` apart.
Vector on_even_grid(const Samples& samples, double step, double longest) {
  const std::vector<double>& time = samples.time;
  const double size = std::floor((time.back() - time.front()) / step + 1e-6) + 1;
  Vector out(static_cast<Index>(size));
  int left = 0;
  for (Index k = 0; k < out.size(); ++k) {
    const double at = time.front() + step * static_cast<double>(k);
    while (left + 2 < count(time) && time[left + 1] <= at) ++left;
    const int first = std::clamp(left - 1, 0, count(time) - 4);
    out[k] = time[left + 1] - time[left] > longest ? kNaN : 0;
    for (int i = first; i < first + 4; ++i) {
      double above = samples.value[i];
      double below = 1;
      for (int j = first; j < first + 4; ++j) {
        above *= j == i ? 1 : at - time[j];
        below *= j == i ? 1 : time[i] - time[j];
      }
      out[k] += above / below;
    }
  }
  return out;
}

// The first size from `least` on that the transform of real numbers is quick at: a multiple of 4
// with no prime factor above 5.
Index transform_size(Index least) {
  for (Index size = (least + 3) / 4 * 4;; size += 4) {
    Index rest = size;
    for (const Index factor : {2, 3, 5}) {
      while (rest > 1 && rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return size;
  }
}

// Sums of x[i] y[i + lag] for every lag.
class CrossSums {
 public:
  CrossSums(Index first, Index second)
      : first_(first), lags_(first + second - 1), size_(transform_size(lags_)) {
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  }

  Eigen::ArrayXd operator()(const Vector& x, const Vector& y) {
    check_interrupt();
    if (y.isOnes(0)) return window_sums(x, y.size()).reverse();
    if (x.isOnes(0)) return window_sums(y, x.size());
    const Eigen::VectorXcd product = transform(x).conjugate().cwiseProduct(transform(y));
    Vector sums;
    fft_.inv(sums, product, size_);
    Eigen::ArrayXd out(lags_);
    out << sums.tail(first_ - 1), sums.head(lags_ - first_ + 1);
    return out;
  }

 private:
  Eigen::VectorXcd transform(const Vector& values) {
    Vector padded = Vector::Zero(size_);
    padded.head(values.size()) = values;
    Eigen::VectorXcd out;
    fft_.fwd(out, padded);
    return out;
  }

  // Without gaps in one series, the sums are those of a window that slides over the other.
  Eigen::ArrayXd window_sums(const Vector& values, Index width) const {
    Eigen::ArrayXd out(lags_);
    double sum = 0;
    for (Index k = 0; k < lags_; ++k) {
      sum += (k < values.size() ? values[k] : 0) - (k >= width ? values[k - width] : 0);
      out[k] = sum;
    }
    return out;
  }

  Index first_;
  Index lags_;
  Index size_;
  Eigen::FFT<double> fft_;
};

}  // namespace

double usual_step(const std::vector<double>& time) {
  const Eigen::Map<const Eigen::ArrayXd> all(time.data(), count(time));
  Eigen::ArrayXd gaps = all.tail(all.size() - 1) - all.head(all.size() - 1);
  double* middle = gaps.data() + (gaps.size() - 1) / 2;
  std::nth_element(gaps.data(), middle, gaps.data() + gaps.size());
  const auto usual = gaps > *middle / 1.5 && gaps < 1.5 * *middle;
  return usual.select(gaps, 0).sum() / static_cast<double>(usual.count());
}

SmoothSignal::SmoothSignal(const Samples& samples, double step)
    : fine_step_(usual_step(samples.time)), step_(step) {
  const CurveProfile profile = profile_curve(samples.value);
  const Vector even =
      (on_even_grid(samples, fine_step_, 4.5 * step).array() - profile.mean) / profile.sd;
  const auto radius = static_cast<Index>(std::ceil(3 * step / fine_step_ - 1e-6));
  const double width = static_cast<double>(radius) * fine_step_;
  Vector kernel =
      (-Vector::LinSpaced(2 * radius + 1, -width / step, width / step).array().square() / 2).exp();
  kernel /= kernel.sum();
  fine_start_ = samples.time.front() + width;
  fine_.resize(std::max<Index>(even.size() - 2 * radius, 0));
  for (Index k = 0; k < fine_.size(); ++k) fine_[k] = kernel.dot(even.segment(k, kernel.size()));
  add_work(static_cast<double>(fine_.size() * (kernel.size() + 50)));

  // The cubic needs a point before and two after.
  start_ = fine_start_ + 1.001 * fine_step_;
  const double span = static_cast<double>(fine_.size() - 4) * fine_step_;
  values_.resize(span < 0 ? 0 : static_cast<Index>(span / step) + 1);
  for (Index row = 0; row < values_.size(); ++row) values_[row] = at(time(row)).first;
}

std::pair<double, double> SmoothSignal::at(double time) const {
  const double place = (time - fine_start_) / fine_step_;
  if (!(place >= 1 && place < static_cast<double>(fine_.size() - 2))) return {kNaN, kNaN};
  const auto left = static_cast<Index>(place);
  const double u = place - static_cast<double>(left);
  const double* y = fine_.data() + left;
  const double second = (y[-1] + y[1]) / 2 - y[0];
  const double third = (y[2] - y[-1]) / 6 + (y[0] - y[1]) / 2;
  const double first = y[1] - y[0] - second - third;
  return {y[0] + u * (first + u * (second + u * third)),
          (first + u * (2 * second + 3 * u * third)) / fine_step_};
}

Vector lagged_correlations(const Vector& a, const Vector& b) {
  CrossSums sums(a.size(), b.size());
  const Vector has_a = (!a.array().isNaN()).cast<double>();
  const Vector has_b = (!b.array().isNaN()).cast<double>();
  const Vector x = nan_to_zero(a);
  const Vector y = nan_to_zero(b);
  const Eigen::ArrayXd shared = sums(has_a, has_b).round();
  const Eigen::ArrayXd sum_x = sums(x, has_b);
  const Eigen::ArrayXd sum_y = sums(has_a, y);
  const Eigen::ArrayXd squares_x = sums(x.cwiseAbs2(), has_b) - sum_x.square() / shared;
  const Eigen::ArrayXd squares_y = sums(has_a, y.cwiseAbs2()) - sum_y.square() / shared;
  const auto variance = [](const Vector& values, const Vector& has) {
    return (values.squaredNorm() - values.sum() * values.sum() / has.sum()) / has.sum();
  };
  // Two quiet stretches can match well and mean nothing.
  const auto telling = shared >= std::max(8.0, std::min(has_a.sum(), has_b.sum()) / 2) &&
                       squares_x > 0.02 * variance(x, has_a) * shared &&
                       squares_y > 0.02 * variance(y, has_b) * shared;
  const Eigen::ArrayXd products = sums(x, y) - sum_x * sum_y / shared;
  return telling.select(products / (squares_x * squares_y).sqrt(), kNaN);
}

}  // namespace agreemix
