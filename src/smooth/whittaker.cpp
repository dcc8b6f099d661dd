#include "smooth/whittaker.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace agreemix {

Whittaker::Whittaker(const Vector& times, int order)
    : order_(order), differences_(order + 1, std::max<Index>(times.size() - order, 0)) {
  const Index last = times.size() - 1;
  const Vector steps = (times.tail(last) - times.head(last)) *
                       (static_cast<double>(last) / (times[last] - times[0]));
  for (Index k = 0; k < differences_.cols(); ++k) {
    if (order == 1) {
      differences_.col(k) << -1, 1;
      differences_.col(k) /= std::sqrt(steps[k]);
    } else {
      differences_.col(k) << 1 / steps[k], -1 / steps[k] - 1 / steps[k + 1], 1 / steps[k + 1];
      differences_.col(k) /= std::sqrt((steps[k] + steps[k + 1]) / 2);
    }
  }
}

double Whittaker::roughness(const Vector& curve) const {
  double sum = 0;
  for (Index k = 0; k < differences_.cols(); ++k) {
    double difference = 0;
    for (int j = 0; j <= order_; ++j) difference += differences_(j, k) * curve[k + j];
    sum += difference * difference;
  }
  return sum;
}

// Rows enter by Givens rotations without square roots (Gentleman 1973). A Cholesky factor of the
// normal equations would lose the weights beside the penalty that a curve of 10,000 times can need.
template <int Order>
void Whittaker::factorise(const Vector& values, double penalty) {
  using Row = std::array<double, Order + 1>;
  // Only the next Order + 1 rows of U are still changing. Their entries are indexed like a new
  // row's.
  Row diagonal{};
  Row target{};
  std::array<Row, Order + 1> upper{};
  double minimum = 0;
  const auto enter = [&](Row row, double value, double weight, int width) {
    for (int k = 0; k < width && weight > 0; ++k) {
      const double lead = row[k];
      if (lead == 0) continue;
      const double grown = diagonal[k] + weight * lead * lead;
      const double keep = diagonal[k] / grown;
      const double take = weight * lead / grown;
      for (int j = k + 1; j <= Order; ++j) {
        const double entry = row[j];
        row[j] -= lead * upper[k][j];
        upper[k][j] = keep * upper[k][j] + take * entry;
      }
      const double left = value - lead * target[k];
      target[k] = keep * target[k] + take * value;
      diagonal[k] = grown;
      value = left;
      weight *= keep;
    }
    minimum += weight * value * value;
  };

  for (Index time = 0; time < values.size(); ++time) {
    if (weights_[time] > 0) enter(Row{1}, values[time], weights_[time], Order);
    if (time < differences_.cols()) {
      Row row;
      std::copy_n(&differences_(0, time), Order + 1, row.begin());
      enter(row, 0, penalty, Order + 1);
    }
    diagonal_[time] = diagonal[0];
    target_[time] = target[0];
    for (int k = 0; k < Order; ++k) {
      upper_(k, time) = upper[0][k + 1];
      diagonal[k] = diagonal[k + 1];
      target[k] = target[k + 1];
    }
    for (int k = 0; k < Order; ++k) {
      for (int j = k + 1; j < Order; ++j) upper[k][j] = upper[k + 1][j + 1];
      upper[k][Order] = 0;
    }
    diagonal[Order] = target[Order] = 0;
  }
  minimum_ = minimum;
}

void Whittaker::fit(const Vector& values, const Vector& weights, double penalty) {
  weights_ = weights;
  diagonal_.resize(values.size());
  target_.resize(values.size());
  upper_.resize(order_, values.size());
  if (order_ == 1) {
    factorise<1>(values, penalty);
  } else {
    factorise<2>(values, penalty);
  }
}

Vector Whittaker::fitted() const {
  Vector out = target_;
  for (Index time = out.size() - 2; time >= 0; --time) {
    for (int k = 1; k <= order_ && time + k < out.size(); ++k) {
      out[time] -= upper_(k - 1, time) * out[time + k];
    }
  }
  return out;
}

double Whittaker::log_determinant() const { return diagonal_.array().log().sum(); }

// The band of the inverse follows from the factor, last row first (Hutchinson and de Hoog 1985).
Vector Whittaker::inverse_diagonal() const {
  Vector out(diagonal_.size());
  double next = 0;     // the inverse's diagonal at the next time
  double after = 0;    // and at the one after it
  double between = 0;  // and its entry between those two
  for (Index time = out.size() - 1; time >= 0; --time) {
    const double near = upper_(0, time);
    const double far = order_ > 1 ? upper_(1, time) : 0;
    const double with_next = -near * next - far * between;
    const double with_after = -near * between - far * after;
    out[time] = 1 / diagonal_[time] - near * with_next - far * with_after;
    after = next;
    next = out[time];
    between = with_next;
  }
  return out;
}

Matrix Whittaker::smooth(const Eigen::Ref<const Matrix>& columns) const {
  // Transposed, so that each step of the substitutions serves every curve at once.
  Matrix out = (weights_.asDiagonal() * columns).transpose();
  const Index times = out.cols();
  for (Index time = 1; time < times; ++time) {
    for (int k = 1; k <= order_ && k <= time; ++k) {
      out.col(time) -= upper_(k - 1, time - k) * out.col(time - k);
    }
  }
  for (Index time = times - 1; time >= 0; --time) {
    out.col(time) /= diagonal_[time];
    for (int k = 1; k <= order_ && time + k < times; ++k) {
      out.col(time) -= upper_(k - 1, time) * out.col(time + k);
    }
  }
  return out.transpose();
}

}  // namespace agreemix
