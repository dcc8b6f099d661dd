// The studentised statistic of a permutation test that two methods' subject curves are unrelated
// (DiCiccio and Romano 2017; Yue et al. 2024).
#ifndef AGREEMIX_CURVES_ASSOCIATION_H
#define AGREEMIX_CURVES_ASSOCIATION_H

#include <vector>

#include "engine/problem.h"

namespace agreemix {

class Association {
 public:
  // `first` and `second` have a column for each leaf, centred and scaled by the roots of the times'
  // weights, with NaN where it is absent. With `replicated`, a leaf is not multiplied by its own
  // counterpart: readings that were taken together share their error, which is no agreement of the
  // subjects' curves.
  Association(const Matrix& first, const Matrix& second, const Indices& subject, bool replicated);

  int subjects() const { return count(first_); }

  // With subject i's curves by the first method set against subject partner[i]'s by the second.
  double statistic(const Indices& partner) const;

 private:
  struct Curves {
    Matrix each;  // zero where absent
    Vector present;
    Vector sum;
  };
  static std::vector<Curves> split(const Matrix& values, const Indices& subject);

  std::vector<Curves> first_;
  std::vector<Curves> second_;
  bool replicated_;
};

}  // namespace agreemix

#endif
