// Any correlation matrix over the positions 1, 2, ... Each row of its Cholesky factor is (free
// entries, 1) scaled to unit length. The natural parameters are the lower triangle, by column.
#include <stdexcept>

#include "core/cholesky.h"
#include "correlation/dense.h"

namespace agreemix {
namespace {

class General final : public DenseCorrelation {
 public:
  explicit General(int positions) : positions_(positions) {}

  int size() const override { return positions_ * (positions_ - 1) / 2; }

  bool set(const Vector& parameters) override {
    factor_ = factor(parameters);
    matrix_ = factor_ * factor_.transpose();
    return true;
  }

  Vector to_natural(const Vector& parameters) const override {
    const Matrix root = factor(parameters);
    return lower_entries(root * root.transpose());
  }

  Vector from_natural(const Vector& values) const override {
    const Matrix lower = unit_lower(values);
    Matrix inverse = lower;
    double log_det = 0;
    if (!invert_cholesky(inverse, log_det))
      throw std::domain_error("the correlations are not positive definite");
    const Matrix root = (lower + lower.transpose() - Matrix::Identity(positions_, positions_)) *
                        inverse.transpose();
    return lower_entries(root.diagonal().cwiseInverse().asDiagonal() * root);
  }

  Vector independence() const override { return Vector::Zero(size()); }
  std::vector<Vector> starts(const Vector& /*autocorrelation*/) const override {
    return {independence()};
  }

  // The pair's place in the matrix.
  Matrix separations(const Matrix& positions) const override {
    const Vector index = positions.col(0).array() - 1;
    return index.replicate(1, index.size()) +
           positions_ * index.transpose().replicate(index.size(), 1);
  }

  double entry(double separation) const override { return matrix_(static_cast<Index>(separation)); }

  void add_entry_gradient(double separation, double weight, Vector& gradient) const override {
    const auto place = static_cast<Index>(separation);
    const auto add_row = [&](Index own, Index other) {
      for (Index k = 0; k < own; ++k) {
        gradient[offset(own, k)] +=
            weight * factor_(own, own) * (factor_(other, k) - matrix_(place) * factor_(own, k));
      }
    };
    add_row(place % positions_, place / positions_);
    add_row(place / positions_, place % positions_);
  }

 private:
  Index offset(Index row, Index column) const {
    return column * (2 * Index{positions_} - column - 1) / 2 + row - column - 1;
  }

  Matrix unit_lower(const Vector& entries) const {
    Matrix out = Matrix::Identity(positions_, positions_);
    for (Index j = 0; j + 1 < positions_; ++j) {
      out.col(j).tail(positions_ - j - 1) = entries.segment(offset(j + 1, j), positions_ - j - 1);
    }
    return out;
  }

  Vector lower_entries(const Matrix& matrix) const {
    Vector out(size());
    for (Index j = 0; j + 1 < positions_; ++j) {
      out.segment(offset(j + 1, j), positions_ - j - 1) = matrix.col(j).tail(positions_ - j - 1);
    }
    return out;
  }

  Matrix factor(const Vector& parameters) const {
    Matrix root = unit_lower(parameters);
    for (Index i = 0; i < positions_; ++i) root.row(i).normalize();
    return root;
  }

  int positions_;
  Matrix factor_;
  Matrix matrix_;
};

}  // namespace

std::unique_ptr<Correlation> make_general(int positions) {
  return std::make_unique<General>(positions);
}

}  // namespace agreemix
