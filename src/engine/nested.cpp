#include "engine/nested.h"

#include <cmath>
#include <string>

#include "core/cholesky.h"
#include "core/product.h"
#include "core/work.h"

namespace agreemix {
namespace {

// The first leaf of each shape stands for the rest.
Weighting weigh_shapes(const Problem& problem, const Tier& tier) {
  Indices rows;
  std::vector<double> copies;
  for (const Shape& shape : tier.shapes) {
    const int leaf = tier.group[shape.first];
    for (int row = 0; row < problem.nesting.rows(leaf); ++row) {
      rows.push_back(problem.nesting.leaf_start[leaf] + row);
      copies.push_back(shape.copies);
    }
  }
  return {problem.weights, rows, Eigen::Map<const Vector>(copies.data(), count(copies))};
}

// Refuses at once what would exhaust the memory.
Subjects checked(Subjects subjects, const Design& design) {
  const auto columns = static_cast<double>(design.columns.cols());
  double bytes = 0;
  for (const Tier& tier : subjects.tree) {
    bytes += 3 * sizeof(double) * columns * (columns * count(tier.shapes) + count(tier.group));
  }
  // The search remembers many steps in every parameter.
  for (const WorkingTerm& term : design.terms) {
    bytes += 150.0 * sizeof(double) * term.pattern->parameters(static_cast<int>(term.size()));
  }
  require_memory(bytes, "its " + std::to_string(design.columns.cols()) +
                            " columns, with their groups and parameters,");
  return subjects;
}

}  // namespace

NestedLikelihood::NestedLikelihood(const Problem& problem, const Design& design, Subjects subjects)
    : NestedLikelihood(problem, design, grid_with_holes(problem, design, subjects.tree.back()),
                       subjects) {}

NestedLikelihood::NestedLikelihood(const Problem& problem, const Design& design,
                                   std::optional<Grid> grid, Subjects& subjects)
    : Likelihood(problem, design,
                 grid ? Weighting(problem.weights, grid->rows, grid->seen)
                      : weigh_shapes(problem, subjects.tree.back())),
      subjects_(checked(std::move(subjects), design)),
      nesting_(problem.nesting),
      holes_(grid ? std::make_optional<Holes>(problem, design, subjects_, std::move(*grid))
                  : std::nullopt),
      no_effects_(design.columns.cols(), 0),
      leaves_(holes_ ? Leaves(holes_->problem(), holes_->problem().design, holes_->tier(),
                              holes_->problem().response, noise_)
                     : Leaves(problem, design.columns, subjects_.tree.back(),
                              subjects_.response(design), noise_)),
      covariates_(select_columns(subjects_.covariates, subjects_.tree.front().group)) {
  const auto add_level = [&](const Tier& tier, const Matrix& loading) {
    levels_.emplace_back(tier, loading);
    factors_.emplace_back(Matrix::Zero(loading.cols(), loading.cols()));
  };
  for (int level = 0; level < count(subjects_.tree); ++level) {
    const bool handed_on = holes_ && is_whole(level + 1);
    add_level(subjects_.tree[level], handed_on ? no_effects_ : design.loading[level]);
  }
  if (holes_) add_level(holes_->tier(), holes_->loading());
  for (const Shape& shape : subjects_.tree.front().shapes) {
    const auto covariates = covariates_.middleCols(shape.first, shape.nodes);
    moments_.emplace_back(covariates * covariates.transpose());
  }
}

double NestedLikelihood::upward(double variance) {
  double log_det = leaves_.upward(variance, levels_.back());
  for (int level = count(levels_) - 1; level >= 0 && std::isfinite(log_det); --level) {
    if (holes_ && is_whole(level + 1)) {
      log_det += holes_->integrate(levels_.back(), levels_[level]);
    } else if (level + 1 < count(levels_)) {
      levels_[level].gather(levels_[level + 1]);
    }
    log_det += levels_[level].integrate(factors_[level]);
  }
  return log_det;
}

// Starts the downward pass, and returns REML's share of the deviance.
double NestedLikelihood::solve_fixed_effects() {
  const FixedEffects& fixed = design_.fixed;
  Level& top = levels_.front();
  Matrix root = Matrix::Zero(fixed.size(), fixed.size());
  for (int shape = 0; shape < count(moments_); ++shape) {
    fixed.add_information(moments_[shape], top.information(shape), root);
  }
  double log_det = 0;
  if (!invert_cholesky(root, log_det)) return kInfinity;
  set_product(beta_covariance_, root.transpose(), root);
  beta_ = root.transpose() * (root * fixed.stack(top.scores() * covariates_.transpose()));
  top.means().noalias() = fixed.unstack(beta_, design_.columns.cols()) * covariates_;
  for (int shape = 0; shape < count(moments_); ++shape) {
    if (reml_) {
      fixed.spread(moments_[shape], beta_covariance_, top.uncertainty(shape));
    } else {
      top.uncertainty(shape).setZero();
    }
  }
  return reml_ ? log_det - fixed.size() * kLogTwoPi : 0;
}

TermSums NestedLikelihood::sums(const WorkingTerm& term) const {
  const Level& level = levels_[level_of(term)];
  const auto own = [&](const Matrix& all) {
    return all.block(term.offset, term.offset, term.size(), term.size());
  };
  const auto groups = static_cast<double>(nesting_.groups(term.level));
  if (term.size() == 0) return {{}, {}, {}, groups};
  return {own(level.gradient()), own(level.precision()), own(level.own_precision()), groups};
}

Pass NestedLikelihood::pass(const std::vector<Matrix>& factors, double variance) {
  for (int k = 0; k < count(factors); ++k) {
    const WorkingTerm& term = design_.terms[k];
    factors_[level_of(term)].block(term.offset, term.offset, term.size(), term.size()) = factors[k];
  }
  Pass out;
  out.deviance = upward(variance);
  if (std::isfinite(out.deviance)) out.deviance += solve_fixed_effects();
  if (!std::isfinite(out.deviance)) return out;
  for (int level = 0; level < count(levels_); ++level) {
    if (is_whole(level)) {
      holes_->condition(levels_[level - 1], levels_[level]);
    } else if (level > 0) {
      levels_[level].inherit(levels_[level - 1]);
    }
    levels_[level].condition();
    out.deviance += levels_[level].spherical_effects().squaredNorm();
    out.dominance += levels_[level].dominance();
  }
  const Leaves::Fit fit = leaves_.downward(variance, levels_.back());
  out.squares = fit.squares;
  out.leverage = fit.leverage - (holes_ ? holes_->total() : 0);
  for (const WorkingTerm& term : design_.terms) out.terms.push_back(sums(term));
  return out;
}

Matrix NestedLikelihood::effects(int term) const {
  const WorkingTerm& which = design_.terms[term];
  const Matrix by_node = factors_[level_of(which)].middleRows(which.offset, which.size()) *
                         levels_[level_of(which)].spherical_effects();
  Matrix by_group(by_node.rows(), by_node.cols());
  for (Index node = 0; node < by_node.cols(); ++node) {
    by_group.col(subjects_.tree[which.level].group[node]) = by_node.col(node);
  }
  return by_group;
}

Vector NestedLikelihood::residuals() const {
  if (!holes_) return leaves_.residuals(levels_.back());
  return holes_->observed(leaves_.residuals(levels_.back()));
}

Vector NestedLikelihood::whiten(const Vector& residuals) const {
  return holes_ ? holes_->whiten(noise_, residuals) : leaves_.whiten(residuals);
}

Vector NestedLikelihood::leverage(double variance) const {
  if (!holes_) return leaves_.leverage(variance, levels_.back(), subjects_.all_leaves);
  return holes_->observed_leverage(leaves_.leverage(variance, levels_.back(), holes_->tier()));
}

}  // namespace agreemix
