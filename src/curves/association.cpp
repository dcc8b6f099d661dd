#include "curves/association.h"

#include <algorithm>
#include <cmath>

namespace agreemix {

std::vector<Association::Curves> Association::split(const Matrix& values, const Indices& subject) {
  std::vector<Curves> out;
  for (int first = 0, end = 0; first < count(subject); first = end) {
    while (end < count(subject) && subject[end] == subject[first]) ++end;
    const Matrix own = values.middleCols(first, end - first);
    const Matrix each = own.array().isNaN().select(0, own);
    const Vector present = (!own.array().isNaN()).cast<double>().colwise().maxCoeff();
    out.push_back({each, present, each.rowwise().sum()});
  }
  return out;
}

Association::Association(const Matrix& first, const Matrix& second, const Indices& subject,
                         bool replicated)
    : first_(split(first, subject)), second_(split(second, subject)), replicated_(replicated) {}

double Association::statistic(const Indices& partner) const {
  double sum = 0;
  double squares = 0;
  for (int subject = 0; subject < subjects(); ++subject) {
    const Curves& x = first_[subject];
    const Curves& y = second_[partner[subject]];
    double product = x.sum.dot(y.sum);
    double pairs = x.present.sum() * y.present.sum();
    const Index matched = replicated_ ? std::min(x.each.cols(), y.each.cols()) : 0;
    for (Index k = 0; k < matched; ++k) {
      product -= x.each.col(k).dot(y.each.col(k));
      pairs -= x.present[k] * y.present[k];
    }
    if (pairs == 0) continue;
    sum += product / pairs;
    squares += std::pow(product / pairs, 2);
  }
  return squares > 0 ? sum / std::sqrt(squares) : 0;
}

}  // namespace agreemix
