#include "correlation/dense.h"

#include <limits>
#include <stdexcept>
#include <string>

#include "core/cholesky.h"
#include "core/product.h"
#include "core/work.h"

namespace agreemix {
namespace {

class DenseWhitener final : public Whitener {
 public:
  DenseWhitener(const DenseCorrelation& structure, const Matrix& positions)
      : structure_(structure), separations_(structure.separations(positions)) {}

  Matrix matrix() override {
    Matrix out = Matrix::Identity(separations_.rows(), separations_.rows());
    for (Index j = 0; j < out.cols(); ++j) {
      for (Index i = j + 1; i < out.rows(); ++i)
        out(i, j) = out(j, i) = structure_.entry(separations_(i, j));
    }
    return out;
  }

  double update() override {
    root_ = matrix();
    double log_det = 0;
    // Close to singular, rounding would pass for a high likelihood.
    const bool sound = invert_cholesky(root_, log_det) && root_.diagonal().maxCoeff() < 1e6;
    return sound ? log_det : std::numeric_limits<double>::infinity();
  }

  void whiten(const Matrix& series, Matrix& white) const override {
    set_product(white, series, root_.transpose());
  }

  Matrix colour(const Matrix& white) const override {
    Matrix series = white;
    for (Index t = 0; t < series.cols(); ++t) {
      const Vector known = series.leftCols(t) * root_.row(t).head(t).transpose();
      series.col(t) = (white.col(t) - known) / root_(t, t);
    }
    return series;
  }

  Matrix pull_back(const Matrix& slope) const override { return product(slope, root_); }

  void add_gradient(const Matrix& white, const Matrix& slope, int copies,
                    Vector& gradient) const override {
    // The derivative in R is copies Rinv - pulled(white)' pulled(slope) / 2, which is symmetric.
    const Matrix data_part = product(pull_back(white).transpose(), pull_back(slope));
    for (Index j = 0; j < root_.cols(); ++j) {
      add_work(std::pow(root_.rows() - j, 2));
      for (Index i = j + 1; i < root_.rows(); ++i) {
        const Index rest = root_.rows() - i;
        const double inverse = root_.col(i).tail(rest).dot(root_.col(j).tail(rest));
        structure_.add_entry_gradient(separations_(i, j), 2 * copies * inverse - data_part(i, j),
                                      gradient);
      }
    }
  }

 private:
  const DenseCorrelation& structure_;
  Matrix separations_;
  Matrix root_;  // the inverse of R's lower Cholesky factor
};

}  // namespace

std::unique_ptr<Whitener> DenseCorrelation::whitener(const Matrix& positions) {
  if (positions.rows() > kLargestGroup) {
    throw std::domain_error("this correlation takes groups of up to " +
                            std::to_string(kLargestGroup) + " rows, but one has " +
                            std::to_string(positions.rows()) +
                            "; ARMA and CAR(1) have no such limit");
  }
  return std::make_unique<DenseWhitener>(*this, positions);
}

}  // namespace agreemix
