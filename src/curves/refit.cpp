#include "curves/refit.h"

#include <numeric>
#include <stdexcept>

#include "core/product.h"
#include "curves/pointwise.h"
#include "curves/strata.h"

namespace agreemix {
namespace {

Blocks pack(const Pointwise& fit) {
  if (!fit.converged) throw std::domain_error("the refit did not converge");
  return {{"coefficients", fit.beta},
          {"coefficient_covariance", fit.beta_covariance},
          {"variances", fit.variances}};
}

// Puts the replicate's own eigenvectors in the design, and returns them on the grid.
Matrix replace_eigenbasis(Problem& problem, const Indices& frame, const CurveRecipe& recipe) {
  problem.design.conservativeResize(Eigen::NoChange, problem.fixed_columns);
  std::vector<RandomTerm> terms;
  terms.swap(problem.terms);
  const Eigenbasis basis = find_eigenbasis(problem, frame, recipe.rule);
  const Matrix& found = basis.coefficients;
  const bool raw = recipe.rule.span.size() == 0;
  if (raw && found.rows() < recipe.grid.size())
    throw std::domain_error("the last times are absent");
  const Matrix by_time = raw ? found : recipe.rule.span * found;
  Indices frame_of(problem.design.rows(), 0);
  for (int row = 0; row < count(frame); ++row) frame_of[problem.design_row[row]] = frame[row];
  problem.design.conservativeResize(Eigen::NoChange, problem.fixed_columns + found.cols());
  problem.design.rightCols(found.cols()) = select_rows(by_time, frame_of);
  for (RandomTerm& term : terms) {
    term.columns.resize(found.cols());
    std::iota(term.columns.begin(), term.columns.end(), problem.fixed_columns);
  }
  problem.terms.swap(terms);
  return raw ? found : recipe.grid_span * found;
}

// The analysis of variance of the response less its fixed effects.
Blocks strata_blocks(const Problem& problem, const Indices& frame, const CurveRecipe& recipe,
                     const Vector& beta) {
  const Nesting& nesting = problem.nesting;
  const Vector deviation = problem.response - fixed_part(problem, beta);
  Matrix values = Matrix::Constant(recipe.grid.size(), nesting.leaves(), kNaN);
  for (int curve = 0; curve < nesting.leaves(); ++curve) {
    for (int row = nesting.leaf_start[curve]; row < nesting.leaf_start[curve + 1]; ++row) {
      values(frame[row], curve) = deviation[row];
    }
  }
  const Strata strata =
      analyse_strata(std::move(values), nesting, recipe.used_df, recipe.grid_span);
  return {{"components", strata.components}, {"mean_variance", strata.mean_variance}};
}

Pointwise on_grid(const Matrix& span, const Vector& beta, const Matrix& beta_covariance) {
  const Index size = span.cols();
  const Index curves = beta.size() / size;
  Pointwise out;
  out.beta = span * Eigen::Map<const Matrix>(beta.data(), size, curves);
  out.beta_covariance.resize(span.rows(), curves * curves);
  for (Index k = 0; k < curves * curves; ++k) {
    const auto block = beta_covariance.block(k % curves * size, k / curves * size, size, size);
    out.beta_covariance.col(k) = product(span, block).cwiseProduct(span).rowwise().sum();
  }
  return out;
}

Blocks refit_splines(Problem& problem, const Indices& frame, const CurveRecipe& recipe,
                     const Control& control) {
  const Matrix& span = recipe.grid_span;
  const Matrix random = recipe.eigenbasis ? replace_eigenbasis(problem, frame, recipe) : span;
  const Fit fit = fit_model(problem, control);
  if (!fit.aliased.empty())
    throw std::domain_error("the replicate leaves some splines unsupported");
  Pointwise out = on_grid(span, fit.beta, fit.beta_covariance);
  out.variances.resize(span.rows(), count(problem.terms));
  for (int level = 0; level < count(problem.terms); ++level) {
    Indices columns = problem.terms[level].columns;
    for (int& column : columns) column -= problem.fixed_columns;
    const Matrix own = select_columns(random, columns);
    out.variances.col(level) = Matrix(own * fit.variances.covariances[level])
                                   .cwiseProduct(own)
                                   .rowwise()
                                   .sum()
                                   .cwiseMax(0);
  }
  const Vector sd = relative_sd(recipe.grid_weights, span.rows() * recipe.case_shares.size(),
                                fit.variances.weights);
  out.variances.rightCols(1) +=
      fit.variances.residual *
      Eigen::Map<const Matrix>(sd.data(), span.rows(), recipe.case_shares.size()).cwiseAbs2() *
      recipe.case_shares;
  out.converged = fit.verdict.converged;
  Blocks blocks = pack(out);
  if (recipe.analyse) append(blocks, strata_blocks(problem, frame, recipe, fit.beta));
  return blocks;
}

}  // namespace

Blocks refit_curves(Resampled replicate, const CurveRecipe& recipe, const Control& control) {
  Problem& problem = replicate.problem;
  const Indices frame = select_entries(recipe.frame, replicate.rows);
  if (recipe.engine == "lmm") return refit_splines(problem, frame, recipe, control);
  if (recipe.engine == "fda") {
    return pack(
        fit_smoothed(problem, smooth_curves(problem, recipe.grid, recipe.penalty), control));
  }
  return pack(fit_pointwise(problem, frame, static_cast<int>(recipe.grid.size()), control));
}

}  // namespace agreemix
