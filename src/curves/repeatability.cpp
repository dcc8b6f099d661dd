#include "curves/repeatability.h"

#include <algorithm>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

using Array = Eigen::ArrayXd;

// Averages whatever is a number.
class Averages {
 public:
  explicit Averages(int subjects) : sums_(Matrix::Zero(3, subjects)), counts_(sums_) {}
  void add(int index, int subject, double value) {
    if (std::isnan(value)) return;
    sums_(index, subject) += value;
    counts_(index, subject) += 1;
  }
  Matrix values() const { return sums_.cwiseQuotient(counts_); }

 private:
  Matrix sums_;
  Matrix counts_;
};

// Where curves differ from each other more than from a constant, the root would be imaginary: 0.
double multiple_correlation(const Eigen::ArrayXXd& values, const Eigen::ArrayXXd& present,
                            const Array& weights) {
  const Array curves = present.rowwise().sum();
  const Array used = (curves > 1).select(weights, 0);
  const Array mean = values.rowwise().sum() / curves.max(1);
  const Array squares = ((values.colwise() - mean) * present).square().rowwise().sum();
  const double mass = (used * curves).sum();
  const double grand = (used * curves * mean).sum() / mass;
  const double points = (curves > 1).select(curves, 0).sum();
  const double within = (used * squares).sum() / (used * (curves - 1)).sum();
  const double total =
      (used * (squares + curves * (mean - grand).square())).sum() / (mass * (1 - 1 / points));
  return std::sqrt(std::max(1 - within / total, 0.0));
}

}  // namespace

Matrix compare_repeats(const Matrix& values, const Nesting& nesting, const Vector& weights,
                       int level) {
  const Eigen::ArrayXXd present = (!values.array().isNaN()).cast<double>();
  const Eigen::ArrayXXd known = (present > 0).select(values, 0);
  const Indices& parent = nesting.group[level - 1];
  const Indices& group = nesting.group[level];
  Averages out(nesting.groups(0));
  Array both;
  for (int first = 0, end = 0; first < nesting.leaves(); first = end) {
    while (end < nesting.leaves() && parent[end] == parent[first]) ++end;
    if (group[first] == group[end - 1]) continue;
    const int subject = nesting.group[0][first];
    out.add(0, subject,
            multiple_correlation(known.middleCols(first, end - first),
                                 present.middleCols(first, end - first), weights));
    for (int a = first; a < end; ++a) {
      check_interrupt();
      for (int b = a + 1; b < end; ++b) {
        if (group[a] == group[b]) continue;
        both = weights.array() * present.col(a) * present.col(b);
        const auto x = known.col(a);
        const auto y = known.col(b);
        out.add(1, subject,
                std::sqrt((both * (x - y).square()).sum() * weights.sum() / both.sum()));
        out.add(2, subject,
                (both * x * y).sum() / std::sqrt((both * x * x).sum() * (both * y * y).sum()));
      }
    }
  }
  return out.values();
}

}  // namespace agreemix
