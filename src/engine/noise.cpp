#include "engine/noise.h"

#include <utility>

namespace agreemix {

Noise::Noise(const Problem& problem, Weighting weighting)
    : correlation_(problem.correlation.fixed
                       ? fitted_correlation(problem, problem.correlation.values)
                       : make_correlation(problem)),
      weighting_(std::move(weighting)) {
  if (correlation_ && !problem.correlation.fixed) correlation_parameters_ = correlation_->size();
}

bool Noise::set(const Vector& parameters) {
  if (correlation_parameters_ > 0 && !correlation_->set(parameters.head(correlation_parameters_)))
    return false;
  if (weighting_.parameters() > 0) weighting_.set(parameters.tail(weighting_.parameters()));
  return true;
}

void Noise::whiten(const Whitener* whitener, Index first, const Matrix& series,
                   Matrix& white) const {
  if (weighting_.empty() && whitener != nullptr) return whitener->whiten(series, white);
  white = series *
          (-weighting_.log_sd().segment(first, series.cols())).array().exp().matrix().asDiagonal();
  if (whitener != nullptr) whitener->whiten(Matrix(white), white);
}

void Noise::start_gradient() {
  correlation_slope_.setZero(correlation_parameters_);
  weight_slope_.setZero(weighting_.parameters() > 0 ? weighting_.log_sd().size() : 0);
}

void Noise::add_gradient(const Whitener* whitener, Index first, int copies, Matrix& white,
                         Matrix& slope) {
  if (whitener != nullptr && correlation_parameters_ > 0)
    whitener->add_gradient(white, slope, copies, correlation_slope_);
  if (weighting_.parameters() == 0) return;
  if (whitener != nullptr) {
    slope = whitener->pull_back(slope);
    white = whitener->colour(white);
  }
  weight_slope_.segment(first, slope.cols()) =
      2.0 * copies - slope.cwiseProduct(white).colwise().sum().array();
}

Vector Noise::gradient() const {
  Vector out = correlation_slope_;
  if (weighting_.parameters() > 0) append(out, weighting_.gradient(weight_slope_));
  return out;
}

}  // namespace agreemix
