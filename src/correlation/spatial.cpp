// Correlation that falls with distance: (1 - nugget) kernel(distance / range). The parameters are
// the log of the range in typical spacings and, if there is one, the logit of the nugget.
#include <cmath>
#include <map>

#include "correlation/dense.h"

namespace agreemix {
namespace {

struct Kernel {
  double value;
  double slope;
};

Kernel exponential(double u) { return {std::exp(-u), -std::exp(-u)}; }
Kernel gaussian(double u) { return {std::exp(-u * u), -2 * u * std::exp(-u * u)}; }
Kernel linear(double u) { return u < 1 ? Kernel{1 - u, -1} : Kernel{0, 0}; }
Kernel rational(double u) { return {1 / (1 + u * u), -2 * u / ((1 + u * u) * (1 + u * u))}; }
Kernel spherical(double u) {
  return u < 1 ? Kernel{1 - 1.5 * u + 0.5 * u * u * u, 1.5 * (u * u - 1)} : Kernel{0, 0};
}

class Spatial final : public DenseCorrelation {
 public:
  Spatial(const CorrelationSpec& spec, const Geometry& geometry)
      : spec_(spec), geometry_(geometry) {
    const std::map<std::string, Kernel (*)(double)> kernels{{"exponential", exponential},
                                                            {"gaussian", gaussian},
                                                            {"linear", linear},
                                                            {"rational", rational},
                                                            {"spherical", spherical}};
    kernel_ = kernels.at(spec.kernel);
  }

  int size() const override { return spec_.nugget ? 2 : 1; }

  bool set(const Vector& parameters) override {
    const Vector values = to_natural(parameters);
    range_ = values[0];
    nugget_ = spec_.nugget ? values[1] : 0;
    return std::isfinite(range_) && range_ > 0;
  }

  Vector to_natural(const Vector& parameters) const override {
    Vector values = parameters.unaryExpr(&logistic);
    values[0] = geometry_.spacing * std::exp(parameters[0]);
    return values;
  }

  Vector from_natural(const Vector& values) const override {
    Vector parameters = values.unaryExpr(&logit);
    parameters[0] = std::log(values[0] / geometry_.spacing);
    return parameters;
  }

  Vector independence() const override { return start(1e-3 * geometry_.nearest, 0.5); }

  // These likelihoods often have several peaks. A kernel that ends at the range can have one
  // between any two of the distances, so it is started from many more.
  std::vector<Vector> starts(const Vector& /*autocorrelation*/) const override {
    const double step = kernel_(1).value == 0 ? 1.3 : 2.5;
    std::vector<Vector> out;
    for (const double share : {0.2, 0.6}) {
      if (share * geometry_.spacing > geometry_.nearest)
        out.push_back(start(share * geometry_.spacing, 0.2));
    }
    for (double range = 1.1 * geometry_.spacing; range < 2 * geometry_.extent; range *= step) {
      out.push_back(start(range, 0.2));
    }
    return out;
  }

  Matrix separations(const Matrix& positions) const override {
    Matrix out = Matrix::Zero(positions.rows(), positions.rows());
    for (Index j = 0; j < out.cols(); ++j) {
      for (Index i = j + 1; i < out.rows(); ++i) {
        const auto difference = (positions.row(i) - positions.row(j)).cwiseAbs();
        out(i, j) = spec_.metric == "maximum"     ? difference.maxCoeff()
                    : spec_.metric == "manhattan" ? difference.sum()
                                                  : difference.norm();
      }
    }
    return out;
  }

  double entry(double distance) const override {
    return (1 - nugget_) * kernel_(distance / range_).value;
  }

  void add_entry_gradient(double distance, double weight, Vector& gradient) const override {
    const Kernel kernel = kernel_(distance / range_);
    gradient[0] -= weight * (1 - nugget_) * kernel.slope * distance / range_;
    if (spec_.nugget) gradient[1] -= weight * kernel.value * nugget_ * (1 - nugget_);
  }

 private:
  Vector start(double range, double nugget) const {
    Vector values = Vector::Constant(size(), nugget);
    values[0] = range;
    return from_natural(values);
  }

  CorrelationSpec spec_;
  Geometry geometry_;
  Kernel (*kernel_)(double);
  double range_ = 1;
  double nugget_ = 0;
};

}  // namespace

std::unique_ptr<Correlation> make_spatial(const CorrelationSpec& spec, const Geometry& geometry) {
  return std::make_unique<Spatial>(spec, geometry);
}

}  // namespace agreemix
