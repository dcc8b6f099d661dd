#include "agreement/conformal.h"

#include <algorithm>
#include <cmath>

#include "core/work.h"

namespace agreemix {
namespace {

// One subject's scores, and the range of them that may still be next to the quantile.
struct Candidates {
  const double* first;
  const double* low;
  const double* high;
  double weight;  // of each score
  double centre = 0;
  double scale = 1;

  double value(double score) const { return centre + scale * score; }
  const double* first_from(double limit) const {
    return std::partition_point(low, high, [&](double score) { return value(score) < limit; });
  }
  const double* first_above(double limit) const {
    return std::partition_point(low, high, [&](double score) { return value(score) <= limit; });
  }
};

// A value, and the weight below its middle.
struct Ranked {
  double value = kNaN;
  double position = kNaN;
};

// Selects among the sorted lists without merging them: the middle of the longest range is a pivot,
// and every range then loses its part on one side of that.
double select_quantile(std::vector<Candidates> subjects, double position) {
  Ranked below;
  Ranked above;
  while (true) {
    const Candidates& longest = *std::max_element(
        subjects.begin(), subjects.end(),
        [](const Candidates& a, const Candidates& b) { return a.high - a.low < b.high - b.low; });
    if (longest.low == longest.high) break;
    const double pivot = longest.value(longest.low[(longest.high - longest.low) / 2]);
    double less = longest.weight / 2;
    double at_most = -longest.weight / 2;
    for (const Candidates& own : subjects) {
      less += own.weight * static_cast<double>(own.first_from(pivot) - own.first);
      at_most += own.weight * static_cast<double>(own.first_above(pivot) - own.first);
    }
    if (less > position) {
      above = {pivot, less};
      for (Candidates& own : subjects) own.high = own.first_from(pivot);
    } else if (at_most < position) {
      below = {pivot, at_most};
      for (Candidates& own : subjects) own.low = own.first_above(pivot);
    } else {
      return pivot;
    }
  }
  if (std::isnan(below.value)) return above.value;
  if (std::isnan(above.value)) return below.value;
  const double part = (position - below.position) / (above.position - below.position);
  return below.value + part * (above.value - below.value);
}

}  // namespace

Vector turned_back_quantiles(const std::vector<Vector>& scores, const Matrix& centre,
                             const Matrix& scale, double share) {
  std::vector<Candidates> subjects;
  Indices columns;
  for (int subject = 0; subject < count(scores); ++subject) {
    const Vector& own = scores[subject];
    if (own.size() == 0) continue;
    const auto size = static_cast<double>(own.size());
    subjects.push_back({own.data(), own.data(), own.data() + own.size(), 1 / size});
    columns.push_back(subject);
  }
  // Differences that do not vary have no scores.
  Vector out = Vector::Zero(centre.rows());
  if (subjects.empty()) return out;
  const double position = count(subjects) * share;
  for (Index time = 0; time < out.size(); ++time) {
    check_interrupt();
    for (int k = 0; k < count(subjects); ++k) {
      subjects[k].centre = centre(time, columns[k]);
      subjects[k].scale = scale(time, columns[k]);
    }
    out[time] = select_quantile(subjects, position);
  }
  return out;
}

}  // namespace agreemix
