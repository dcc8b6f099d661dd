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
  // weights, with NaN where it is absent. Leaves are multiplied within the groups just above them.
  // With replicates, a leaf is not multiplied by its own counterpart: readings that were taken
  // together share their error, which is no agreement of the true curves.
  Association(const Matrix& first, const Matrix& second, const Nesting& nesting);

  int subjects() const { return count(first_); }

  // With subject i's curves by the first method set against subject partner[i]'s by the second.
  double statistic(const Indices& partner) const;

 private:
  struct Curves {
    Matrix each;  // zero where absent
    Vector present;
    Vector sum;
  };
  using Subject = std::vector<Curves>;
  static std::vector<Subject> split(const Matrix& values, const Nesting& nesting);

  std::vector<Subject> first_;
  std::vector<Subject> second_;
  bool replicated_;
};

}  // namespace agreemix

#endif
