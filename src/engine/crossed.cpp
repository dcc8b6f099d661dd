#include "engine/crossed.h"

#include <cmath>
#include <numeric>

#include "core/cholesky.h"
#include "core/product.h"
#include "core/work.h"

namespace agreemix {
namespace {

Weighting weigh_rows(const Problem& problem) {
  Indices rows(problem.response.size());
  std::iota(rows.begin(), rows.end(), 0);
  return {problem.weights, rows, Vector::Ones(count(rows))};
}

// The cluster's rows and columns of a shared matrix, times the shared rows of `tall`, into those
// of `out`.
void set_shared_product(Matrix& out, const Cluster& cluster, const Matrix& shared,
                        const Matrix& tall) {
  const int touched = count(cluster.shared) - 1;
  out.setZero(tall.rows(), tall.cols());
  for (int j = 0; j < touched; ++j) {
    const double* column = &shared(0, cluster.shared[j]);
    for (Index e = 0; e < tall.cols(); ++e) {
      const double* values = &tall(cluster.local, e);
      double sum = 0;
      for (int i = 0; i < touched; ++i) sum += column[cluster.shared[i]] * values[i];
      out(cluster.local + j, e) = sum;
    }
  }
  add_work(2.0 * touched * touched * cluster.local);
}

}  // namespace

CrossedLikelihood::CrossedLikelihood(const Problem& problem, const Design& design)
    : Likelihood(problem, design, weigh_rows(problem)),
      clusters_(problem, design),
      work_(clusters_.each.size()),
      shared_(clusters_.random + design.fixed.size()) {
  for (int c = 0; c < count(work_); ++c) {
    const std::vector<Run>& runs = clusters_.each[c].runs;
    if (!noise_.plain()) work_[c].white.resize(runs.size());
    for (int r = 0; noise_.correlation() != nullptr && r < count(runs); ++r) {
      work_[c].whiteners.push_back(
          noise_.correlation()->whitener(leaf_positions(problem, runs[r].leaf)));
    }
  }
  for (int k = 0; k < count(design.terms); ++k) {
    const Index size = design.terms[k].size();
    effects_.emplace_back(Matrix::Zero(size, clusters_.groups[k]));
    precisions_.emplace_back(Matrix::Zero(size, size * clusters_.groups[k]));
  }
  if (noise_.free_parameters() == 0) log_det_ = cross_products();
}

double CrossedLikelihood::integrate_local(const std::vector<Matrix>& factors, double variance,
                                          Pass& out) {
  double log_det = 0;
  information_ = gram_ / variance;
  for (int c = 0; c < count(work_); ++c) {
    const Cluster& cluster = clusters_.each[c];
    Work& work = work_[c];
    const int local = cluster.local;
    factor_.setZero(local, local);
    for (const auto [term, group, offset] : cluster.effects)
      factor_.block(offset, offset, factors[term].rows(), factors[term].cols()) = factors[term];
    set_product(tall_, work.cross, factor_);
    tall_ /= variance;
    work.root = tall_.topRows(local).transpose();
    set_product(work.spread, work.root, factor_);
    work.root.swap(work.spread);
    out.dominance += work.root.trace();
    work.root.diagonal().array() += 1;
    if (!invert_cholesky(work.root, log_det)) return kInfinity;
    set_product(work.spread, factor_, work.root.transpose());
    set_product(work.absorbed, tall_, work.root.transpose());

    const int touched = count(cluster.shared);
    for (int j = 0; j < touched; ++j) {
      double* column = &information_(0, cluster.shared[j]);
      for (int e = 0; e < local; ++e) {
        const double* values = &work.absorbed(local, e);
        const double weight = values[j];
        for (int i = j; i < touched; ++i) column[cluster.shared[i]] -= weight * values[i];
      }
    }
    add_work(1.0 * touched * touched * local);
  }
  mirror_lower(information_);
  return log_det;
}

// Multiplies from the left by the shared effects' factor, or by its transpose.
void CrossedLikelihood::scale_rows(const std::vector<Matrix>& factors, bool transposed,
                                   Matrix& matrix) const {
  Matrix scaled;
  for (int k = 0; k < count(factors); ++k) {
    const Index size = factors[k].rows();
    if (clusters_.offset[k] < 0 || size == 0) continue;
    const Operand factor = transposed ? Operand(factors[k].transpose()) : Operand(factors[k]);
    for (Index j = 0; j < matrix.cols(); ++j) {
      Eigen::Map<Matrix> values(&matrix(clusters_.offset[k], j), size, clusters_.groups[k]);
      if (size == 1) {
        values *= factors[k](0);
      } else {
        set_product(scaled, factor, values);
        values = scaled;
      }
    }
  }
}

// Returns the shared effects' part of the deviance.
double CrossedLikelihood::solve_shared(const std::vector<Matrix>& factors, Pass& out) {
  const Index random = clusters_.random;
  const Index fixed = shared_ - random;
  root_ = information_.topLeftCorner(shared_, shared_);
  scale_rows(factors, true, root_);
  root_.transposeInPlace();
  scale_rows(factors, true, root_);
  out.dominance += root_.diagonal().head(random).sum();
  root_.diagonal().head(random).array() += 1;
  double deviance = 0;
  if (!invert_cholesky(root_, deviance)) return kInfinity;
  const auto corner = root_.bottomRightCorner(fixed, fixed);
  set_product(beta_covariance_, corner.transpose(), corner);
  deviance +=
      reml_ ? -static_cast<double>(fixed) * kLogTwoPi : 2 * corner.diagonal().array().log().sum();

  Matrix solved = information_.col(shared_).head(shared_);
  scale_rows(factors, true, solved);
  solved = product(product(root_, solved).transpose(), root_).transpose();
  deviance += solved.topRows(random).squaredNorm();
  scale_rows(factors, false, solved);
  beta_ = solved.bottomRows(fixed);
  weights_ = solved;
  append(weights_, Vector::Constant(1, -1));

  triangular_square(root_, reml_ ? shared_ : random, uncertainty_);
  for (int k = 0; k < count(factors); ++k) {
    if (clusters_.offset[k] >= 0 && factors[k].size() > 0) condition_shared(factors, k, out);
  }
  scale_rows(factors, false, uncertainty_);
  uncertainty_.transposeInPlace();
  scale_rows(factors, false, uncertainty_);
  return deviance;
}

// Needs the uncertainty while it is still that of the spherical effects.
void CrossedLikelihood::condition_shared(const std::vector<Matrix>& factors, int term, Pass& out) {
  const Matrix& factor = factors[term];
  const Index size = factor.rows();
  const Index first = clusters_.offset[term];
  const int groups = clusters_.groups[term];
  TermSums& sums = out.terms[term];
  const auto own = [&](const Matrix& all, int group) {
    return all.block(first + size * group, first + size * group, size, size);
  };
  for (int g = 0; g < groups; ++g) sums.own_precision += own(information_, g);
  effects_[term] = Eigen::Map<const Matrix>(&weights_[first], size, groups);
  const Matrix surprise = product(information_.middleRows(first, size * groups), weights_);
  sums.gradient -= outer_square(Eigen::Map<const Matrix>(surprise.data(), size, groups));

  // F' Z'PZ F is the identity less the uncertainty, which tells Z'PZ unless F is nearly singular.
  constexpr double kLeastSignal = 1e-3;
  const Matrix seen = product(factor.transpose(), product(sums.own_precision, factor));
  if (spectrum(seen).values.minCoeff() > kLeastSignal * groups) {
    const Orthonormal parts = orthonormalise(factor);
    if (count(parts.kept) == size) {
      const Matrix inverse = product(parts.to_original(size), parts.q.transpose());
      for (int g = 0; g < groups; ++g) {
        tall_ = Matrix::Identity(size, size) - own(uncertainty_, g);
        set_product(taller_, tall_, inverse);
        add_product(precisions_[term].middleCols(size * g, size).setZero(), inverse.transpose(),
                    taller_);
      }
      return;
    }
  }
  Matrix explained = information_.block(0, first, shared_, size * groups);
  scale_rows(factors, true, explained);
  explained = triangular_product(root_, reml_ ? shared_ : clusters_.random, explained);
  for (int g = 0; g < groups; ++g) {
    const auto columns = explained.middleCols(size * g, size);
    precisions_[term].middleCols(size * g, size) =
        own(information_, g) - product(columns.transpose(), columns);
  }
}

void CrossedLikelihood::condition_local(int cluster, double variance, Pass& out) {
  const Cluster& own = clusters_.each[cluster];
  Work& work = work_[cluster];
  const int local = own.local;
  work.weights.setZero(own.columns());
  for (int j = 0; j < count(own.shared); ++j) work.weights[local + j] = weights_[own.shared[j]];
  pull_.resize(local);
  for (int e = 0; e < local; ++e) pull_[e] = -work.absorbed.col(e).dot(work.weights);
  // The information that is left once the local effects are integrated out.
  tall_ = work.cross / variance;
  add_product(tall_, work.absorbed, work.absorbed.topRows(local).transpose(), -1);
  set_shared_product(taller_, own, uncertainty_, tall_);
  for (const auto [term, group, offset] : own.effects) {
    const Index size = effects_[term].rows();
    TermSums& sums = out.terms[term];
    for (Index j = 0; j < size; ++j) {
      const double surprise = tall_.col(offset + j).dot(work.weights);
      effects_[term](j, group) = work.spread.row(offset + j).dot(pull_);
      for (Index i = 0; i < size; ++i) {
        const double given = tall_(offset + i, offset + j);
        sums.own_precision(i, j) += given;
        sums.gradient(i, j) -= surprise * tall_.col(offset + i).dot(work.weights);
        precisions_[term](i, size * group + j) =
            given - tall_.col(offset + i).dot(taller_.col(offset + j));
      }
    }
  }
  for (int e = 0; e < local; ++e) {
    out.deviance += std::pow(work.root.col(e).dot(pull_), 2);
    work.weights[e] = work.spread.row(e).dot(pull_);
  }
}

// The posterior covariance of the coefficients of a cluster's columns.
Matrix CrossedLikelihood::uncertainty(int cluster) const {
  const Cluster& own = clusters_.each[cluster];
  const Work& work = work_[cluster];
  const int local = own.local;
  Matrix moved;
  Matrix covariance;
  set_product(moved, work.absorbed, work.spread.transpose());
  set_shared_product(covariance, own, uncertainty_, moved);
  Matrix out = Matrix::Zero(own.columns(), own.columns());
  out.leftCols(local) = -covariance;
  out.topRows(local) = -covariance.transpose();
  out.topLeftCorner(local, local) =
      outer_square(work.spread) + product(moved.transpose(), covariance);
  for (int j = 0; j + 1 < count(own.shared); ++j) {
    for (int i = 0; i + 1 < count(own.shared); ++i)
      out(local + i, local + j) = uncertainty_(own.shared[i], own.shared[j]);
  }
  return out;
}

Pass CrossedLikelihood::pass(const std::vector<Matrix>& factors, double variance) {
  Pass out;
  for (int k = 0; k < count(factors); ++k) {
    const Matrix zero = Matrix::Zero(factors[k].rows(), factors[k].cols());
    out.terms.push_back({zero, zero, zero, static_cast<double>(clusters_.groups[k])});
  }
  if (noise_.free_parameters() > 0) log_det_ = cross_products();
  out.deviance = log_det_ + static_cast<double>(design_.response.size()) * std::log(variance);
  if (std::isfinite(out.deviance)) out.deviance += integrate_local(factors, variance, out);
  if (std::isfinite(out.deviance)) out.deviance += solve_shared(factors, out);
  if (!std::isfinite(out.deviance)) return {};
  for (int c = 0; c < count(work_); ++c) {
    condition_local(c, variance, out);
    visit_rows(c, variance, out);
  }
  out.leverage = reml_ ? design_.fixed.size() : 0;
  for (int k = 0; k < count(factors); ++k) {
    TermSums& sums = out.terms[k];
    const Index size = factors[k].rows();
    for (int g = 0; g < clusters_.groups[k]; ++g)
      sums.precision += precisions_[k].middleCols(size * g, size);
    sums.gradient += sums.precision;
    out.leverage += sums.precision.cwiseProduct(outer_square(factors[k])).sum();
  }
  return out;
}

}  // namespace agreemix
