#include "agreement/components.h"

#include <algorithm>
#include <cmath>

namespace agreemix {

Values VarianceComponents::mean(int method) const {
  return effects.front().value.middleRows(method * points(), points());
}

Values VarianceComponents::covariance(int one, int other, int first, int end) const {
  Values sum = Values::Zero(points(), draws());
  for (int level = first; level < end; ++level) {
    sum += levels[level].middleRows((other * methods + one) * points(), points());
  }
  return sum;
}

Values clamp(const Values& values, double least, double most) {
  return values.unaryExpr([=](double value) { return std::clamp(value, least, most); });
}

Values at_least(const Values& values, double least) { return clamp(values, least, kInfinity); }

Values weighted_average(const Values& values, const Vector& weights) {
  Values out(1, values.cols());
  for (Index draw = 0; draw < values.cols(); ++draw) {
    double sum = 0;
    double weight = 0;
    for (Index point = 0; point < values.rows(); ++point) {
      if (!std::isfinite(values(point, draw))) continue;
      sum += weights[point] * values(point, draw);
      weight += weights[point];
    }
    out(0, draw) = sum / weight;
  }
  return out;
}

double sample_quantile(const Matrix& values, double share) {
  std::vector<double> known(values.data(), values.data() + values.size());
  known.erase(std::remove_if(known.begin(), known.end(), [](double x) { return std::isnan(x); }),
              known.end());
  if (known.empty()) return kNaN;
  const double place = share * (count(known) - 1);
  const double part = place - std::floor(place);
  const auto below = known.begin() + static_cast<Index>(place);
  std::nth_element(known.begin(), below, known.end());
  if (part == 0) return *below;
  return (1 - part) * *below + part * *std::min_element(below + 1, known.end());
}

}  // namespace agreemix
