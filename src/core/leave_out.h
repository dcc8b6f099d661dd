// Leaving out each subject in turn, by taking it out of sums. The work is linear in the number of
// subjects. Every table has a row for each quantity and a column for each subject.
#ifndef AGREEMIX_CORE_LEAVE_OUT_H
#define AGREEMIX_CORE_LEAVE_OUT_H

#include "core/linalg.h"

namespace agreemix {

// Column k has the sums over all the subjects but k.
inline Matrix sums_without_each(const Matrix& values) {
  return (-values).colwise() + values.rowwise().sum();
}

// The same for means. A subject whose value is NaN counts in no mean, and its own column is NaN.
inline Matrix means_without_each(const Matrix& values) {
  const Matrix present = (!values.array().isNaN()).cast<double>();
  const Matrix means =
      sums_without_each(nan_to_zero(values)).cwiseQuotient(sums_without_each(present));
  return (present.array() > 0).select(means, kNaN);
}

}  // namespace agreemix

#endif
