#include "regression/powers.h"

#include <cmath>
#include <limits>

#include "core/work.h"

namespace agreemix {
namespace {

// Walks the tree of choices depth first, so that each model costs one more orthogonal column.
class Search {
 public:
  // The columns are the intercept, `orders` repeats of each power, and the response.
  Search(Matrix columns, int orders)
      : columns_(std::move(columns)),
        orders_(orders),
        candidates_(static_cast<int>(columns_.cols() - 2) / orders),
        basis_(columns_.rows(), orders + 1),
        residuals_(columns_.rows(), orders + 1),
        best_(orders, {{}, std::numeric_limits<double>::infinity(), 0}) {
    basis_.col(0) = columns_.col(0).normalized();
    residuals_.col(0) = without(columns_.col(columns_.cols() - 1), 0);
    extend(0, 0);
  }

  const std::vector<BestPowers>& best() const { return best_; }

 private:
  template <typename Values>
  Vector without(const Values& values, int column) const {
    return values - basis_.col(column).dot(values) * basis_.col(column);
  }

  // `first` is the last power chosen, and `repeats` how often it has been.
  void extend(int first, int repeats) {
    const int order = count(chosen_) + 1;
    if (order <= 3) check_interrupt();
    for (int power = first; power < candidates_; ++power, repeats = 0) {
      const auto term = columns_.col(1 + Index{power} * orders_ + repeats);
      auto rest = basis_.col(order);
      rest = term;
      for (int k = 0; k < 2 * order; ++k)
        rest -= basis_.col(k % order).dot(rest) * basis_.col(k % order);
      if (!(rest.norm() > 1e-7 * term.norm())) continue;
      rest.normalize();
      residuals_.col(order) = without(residuals_.col(order - 1), order);
      chosen_.push_back(power);
      BestPowers& best = best_[order - 1];
      const double squares = residuals_.col(order).squaredNorm();
      if (squares < best.squares) best = {chosen_, squares, best.models};
      best.models += 1;
      if (order < orders_) extend(power, repeats + 1);
      chosen_.pop_back();
    }
  }

  Matrix columns_;
  int orders_;
  int candidates_;
  Matrix basis_;
  Matrix residuals_;
  Indices chosen_;
  std::vector<BestPowers> best_;
};

}  // namespace

std::vector<BestPowers> search_powers(const Vector& times, const Vector& means,
                                      const Vector& counts, const Vector& candidates, int orders) {
  // A change of unit leaves every model's span as it is.
  const Eigen::ArrayXd logs = times.array().log() - times.array().log().mean();
  Matrix columns = Matrix::Ones(times.size(), 2 + candidates.size() * orders);
  for (Index power = 0; power < candidates.size(); ++power) {
    Eigen::ArrayXd term = candidates[power] == 0 ? logs : (candidates[power] * logs).exp().eval();
    for (int repeat = 0; repeat < orders; ++repeat, term *= logs)
      columns.col(1 + power * orders + repeat) = term;
  }
  columns.col(columns.cols() - 1) = means.array() - means.mean();
  columns = counts.cwiseSqrt().asDiagonal() * columns;
  // With many times, the triangular factor has the same inner products in fewer rows.
  if (columns.rows() > columns.cols()) columns = upper_factor(columns);
  return Search(std::move(columns), orders).best();
}

}  // namespace agreemix
