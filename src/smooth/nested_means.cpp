#include "smooth/nested_means.h"

#include <cmath>
#include <functional>

#include "core/work.h"

namespace agreemix {
namespace {

using Array = Eigen::ArrayXd;

// A group's weighted means, with a column for each variable.
struct Pool {
  Array precision;
  Eigen::ArrayXXd mean;
};

// The pass up the nesting. The variables are the covariates and then the residuals.
class Ascent {
 public:
  using Visit = std::function<void(int level, int group, const Pool&)>;

  Ascent(const Matrix& residuals, const std::vector<Matrix>& covariates, const Nesting& nesting,
         const Matrix& variances, const Visit& visit)
      : variables_(count(covariates) + 1),
        pools_(nesting.levels() + 1, {Array::Zero(residuals.rows()),
                                      Eigen::ArrayXXd::Zero(residuals.rows(), variables_)}),
        products_(Eigen::ArrayXXd::Zero(residuals.rows(), Index{variables_} * variables_)) {
    const int last = nesting.levels() - 1;
    const Array leaf_precision = variances.col(last).array().inverse();
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      Pool& own = pools_.back();
      for (Index time = 0; time < residuals.rows(); ++time) {
        const bool absent = std::isnan(residuals(time, leaf));
        own.precision[time] = absent ? 0 : leaf_precision[time];
        own.mean(time, variables_ - 1) = absent ? 0 : residuals(time, leaf);
      }
      for (int j = 0; j < count(covariates); ++j) own.mean.col(j) = covariates[j].col(leaf);
      for (int level = last; level >= 0; --level) {
        const Indices& group = nesting.group[level];
        if (leaf + 1 < nesting.leaves() && group[leaf + 1] == group[leaf]) break;
        Pool& complete = pools_[level + 1];
        if (level < last) {
          complete.precision /= 1 + complete.precision * variances.col(level).array();
        }
        if (visit) visit(level, group[leaf], complete);
        join(complete, pools_[level]);
      }
      add_work(10.0 * static_cast<double>(products_.size()));
    }
  }

  const Pool& all() const { return pools_.front(); }

  // The weighted cross-products about the means, in the lower triangle.
  Matrix products(Index time) const {
    const Vector own = products_.row(time);
    return Eigen::Map<const Matrix>(own.data(), variables_, variables_);
  }

 private:
  // Updates the means and the cross-products together (West 1979), and empties the member.
  void join(Pool& member, Pool& parent) {
    parent.precision += member.precision;
    share_ = member.precision / parent.precision.max(std::numeric_limits<double>::min());
    member.mean -= parent.mean;
    parent.mean += member.mean.colwise() * share_;
    for (int j = 0; j < variables_ - 1; ++j) {
      for (int k = j; k < variables_; ++k) {
        products_.col(Index{j} * variables_ + k) +=
            member.precision * (1 - share_) * member.mean.col(j) * member.mean.col(k);
      }
    }
    member.precision.setZero();
    member.mean.setZero();
  }

  int variables_;
  std::vector<Pool> pools_;  // the whole study, and then the open group of each level
  Eigen::ArrayXXd products_;
  Array share_;
};

// The inverse of the covariates' cross-products, by sweeping. A covariate that varies by no more
// than rounding, or repeats the earlier ones, gets zeros. `negligible` says how little that is.
Matrix sweep_inverse(Matrix products, const Vector& negligible) {
  for (Index j = 0; j < products.rows(); ++j) {
    const double pivot = products(j, j);
    const Vector column = products.col(j);
    const double inverse = pivot > negligible[j] ? 1 / pivot : 0;
    products -= inverse * column.lazyProduct(column.transpose());
    products.col(j) = inverse * column;
    products.row(j) = inverse * column.transpose();
    products(j, j) = -inverse;
  }
  return -products;
}

}  // namespace

Regressions regress_each_time(const Cells& cells, const Nesting& nesting, const Matrix& variances) {
  const Ascent ascent(cells.residuals, cells.covariates, nesting, variances, {});
  const Pool& all = ascent.all();
  const Index times = variances.rows();
  const Index size = count(cells.covariates);
  Regressions out{Matrix::Zero(times, size + 1), Matrix::Zero(times, (size + 1) * (size + 1))};
  out.coefficients.col(0) = all.mean.col(size);
  out.covariance.col(0) = (all.precision > 0).select(all.precision.inverse(), 0);
  if (size == 0) return out;

  Vector negligible(size);
  for (Index j = 0; j < size; ++j) {
    const Matrix& values = cells.covariates[j];
    negligible[j] = 1e-10 * values.squaredNorm() / static_cast<double>(values.size());
  }
  Matrix covariance(size + 1, size + 1);
  for (Index time = 0; time < times; ++time) {
    const Matrix products = ascent.products(time);
    const Matrix inverse =
        sweep_inverse(products.topLeftCorner(size, size).selfadjointView<Eigen::Lower>(),
                      all.precision[time] * negligible);
    const Vector slopes = inverse.lazyProduct(products.row(size).head(size).transpose());
    const Vector means = all.mean.row(time).head(size);
    const Vector with_intercept = -inverse.lazyProduct(means);
    covariance << out.covariance(time, 0) - means.dot(with_intercept), with_intercept.transpose(),
        with_intercept, inverse;
    out.coefficients(time, 0) -= means.dot(slopes);
    out.coefficients.row(time).tail(size) = slopes;
    out.covariance.row(time) = as_vector(covariance);
  }
  return out;
}

GroupMeans subject_means(const Matrix& residuals, const Nesting& nesting, const Matrix& variances) {
  GroupMeans out{Matrix(residuals.rows(), nesting.groups(0)),
                 Matrix(residuals.rows(), nesting.groups(0))};
  const Ascent ascent(residuals, {}, nesting, variances,
                      [&](int level, int group, const Pool& own) {
                        if (level > 0) return;
                        out.mean.col(group) = own.mean;
                        out.precision.col(group) = own.precision;
                      });
  return out;
}

std::vector<Matrix> predict_effects(const Matrix& residuals, const Nesting& nesting,
                                    const Matrix& variances) {
  std::vector<Matrix> effects;
  effects.reserve(nesting.levels());
  for (int level = 0; level < nesting.levels(); ++level) {
    effects.emplace_back(residuals.rows(), nesting.groups(level));
  }
  std::vector<Matrix> shrinkage = effects;
  const Ascent ascent(
      residuals, {}, nesting, variances, [&](int level, int group, const Pool& own) {
        effects[level].col(group) = (own.precision > 0).select(own.mean.col(0), kNaN);
        shrinkage[level].col(group) = own.precision * variances.col(level).array();
      });
  for (int level = 0; level < nesting.levels(); ++level) {
    const Indices& group = nesting.group[level];
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      if (leaf > 0 && group[leaf] == group[leaf - 1]) continue;
      auto own = effects[level].col(group[leaf]);
      for (int outer = 0; outer < level; ++outer) {
        own -= effects[outer].col(nesting.group[outer][leaf]);
      }
      own.array() *= shrinkage[level].col(group[leaf]).array();
    }
  }
  return effects;
}

}  // namespace agreemix
