// Compound symmetry: one correlation for every pair, above -1 / (rows - 1) for the largest group.
#include "correlation/dense.h"

namespace agreemix {
namespace {

class Exchangeable final : public DenseCorrelation {
 public:
  explicit Exchangeable(int longest) : least_(-1.0 / (longest - 1)) {}

  int size() const override { return 1; }

  bool set(const Vector& parameters) override {
    value_ = to_natural(parameters)[0];
    return true;
  }

  Vector to_natural(const Vector& parameters) const override {
    return Vector::Constant(1, least_ + (1 - least_) * logistic(parameters[0]));
  }

  Vector from_natural(const Vector& values) const override {
    return Vector::Constant(1, logit((values[0] - least_) / (1 - least_)));
  }

  Vector independence() const override { return from_natural(Vector::Zero(1)); }
  std::vector<Vector> starts(const Vector& /*autocorrelation*/) const override {
    return {independence()};
  }

  Matrix separations(const Matrix& positions) const override {
    return Matrix::Zero(positions.rows(), positions.rows());
  }
  double entry(double /*separation*/) const override { return value_; }

  void add_entry_gradient(double /*separation*/, double weight, Vector& gradient) const override {
    gradient[0] += weight * (value_ - least_) * (1 - value_) / (1 - least_);
  }

 private:
  double least_;
  double value_ = 0;
};

}  // namespace

std::unique_ptr<Correlation> make_exchangeable(int longest) {
  return std::make_unique<Exchangeable>(longest);
}

}  // namespace agreemix
