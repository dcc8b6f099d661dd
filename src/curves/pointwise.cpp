#include "curves/pointwise.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace agreemix {
namespace {

struct Slice {
  std::vector<double> values;
  Indices design_rows;
  Indices curves;

  void add(double value, int design_row, int curve) {
    values.push_back(value);
    design_rows.push_back(design_row);
    curves.push_back(curve);
  }
};

// A crossed term's groups among the slice's curves, numbered afresh in their order.
Indices slice_groups(const Indices& group, const Nesting& nesting, const Slice& slice) {
  Indices own = select_entries(group, select_entries(nesting.leaf_start, slice.curves));
  const std::set<int> present(own.begin(), own.end());
  const Indices labels(present.begin(), present.end());
  for (int& label : own) {
    label =
        static_cast<int>(std::lower_bound(labels.begin(), labels.end(), label) - labels.begin());
  }
  return own;
}

Problem slice_problem(const Problem& problem, const Slice& slice) {
  const Nesting& nesting = problem.nesting;
  const int outer = nesting.levels() - 1;
  Problem out;
  out.response = Eigen::Map<const Vector>(slice.values.data(), count(slice.values));
  set_design(out, select_rows(problem.design, slice.design_rows));
  out.fixed_columns = problem.fixed_columns;
  std::vector<Indices> labels(std::max(outer, 1));
  for (int level = 0; level < count(labels); ++level) {
    for (const int curve : slice.curves) labels[level].push_back(nesting.group[level][curve]);
    if (level < outer) out.terms.push_back({level, "diagonal", {0}});
  }
  out.nesting = nest_rows(labels);
  for (RandomTerm term : problem.terms) {
    term.group = slice_groups(term.group, nesting, slice);
    out.terms.push_back(std::move(term));
  }
  return out;
}

void record(const Fit& fit, const Nesting& all, const Nesting& own, const Slice& slice, int time,
            Pointwise& out) {
  const int outer = all.levels() - 1;
  out.beta.row(time) = fit.beta;
  out.beta_covariance.row(time) = as_vector(fit.beta_covariance);
  for (int level = 0; level < outer; ++level) {
    out.variances(time, level) = fit.variances.covariances[level](0, 0);
    for (int leaf = 0; leaf < own.leaves(); ++leaf) {
      const int group = all.group[level][slice.curves[own.leaf_start[leaf]]];
      out.effects[level](time, group) = fit.effects[level](0, own.group[level][leaf]);
    }
  }
  out.variances(time, outer) = fit.variances.residual;
  for (int term = outer; term < count(fit.variances.covariances); ++term) {
    out.variances(time, term + 1) = fit.variances.covariances[term](0, 0);
  }
  for (int i = 0; i < count(slice.curves); ++i) {
    out.effects[outer](time, slice.curves[i]) = fit.residuals[i];
  }
  out.converged = out.converged && fit.verdict.converged;
  out.singular = out.singular || fit.verdict.singular;
}

Pointwise fit_slices(const Problem& problem, const std::vector<Slice>& slices,
                     const Control& control) {
  const Nesting& nesting = problem.nesting;
  const int frames = count(slices);
  const auto unknown = [&](Index columns) -> Matrix {
    return Matrix::Constant(frames, columns, kNaN);
  };
  const Index fixed = problem.fixed_columns;
  Pointwise out{
      unknown(fixed), unknown(fixed * fixed), unknown(nesting.levels() + count(problem.terms)), {}};
  for (int level = 0; level < nesting.levels(); ++level) {
    out.effects.push_back(unknown(nesting.groups(level)));
  }
  for (int time = 0; time < frames; ++time) {
    const Slice& slice = slices[time];
    if (count(slice.curves) <= fixed) continue;
    const Problem own = slice_problem(problem, slice);
    if (own.nesting.groups(0) < 2) continue;
    const Fit fit = fit_model(own, control);
    if (fit.aliased.empty()) record(fit, nesting, own.nesting, slice, time, out);
  }
  return out;
}

}  // namespace

Pointwise fit_pointwise(const Problem& problem, const Indices& frame, int frames,
                        const Control& control) {
  const Nesting& nesting = problem.nesting;
  std::vector<Slice> slices(frames);
  for (int curve = 0; curve < nesting.leaves(); ++curve) {
    for (int row = nesting.leaf_start[curve]; row < nesting.leaf_start[curve + 1]; ++row) {
      slices[frame[row]].add(problem.response[row], problem.design_row[row], curve);
    }
  }
  return fit_slices(problem, slices, control);
}

Pointwise fit_smoothed(const Problem& problem, const Smoothed& smooth, const Control& control) {
  std::vector<Slice> slices(smooth.on_grid.rows());
  for (int curve = 0; curve < problem.nesting.leaves(); ++curve) {
    const int design_row = problem.design_row[problem.nesting.leaf_start[curve]];
    for (int time = 0; time < count(slices); ++time) {
      const double value = smooth.on_grid(time, curve);
      if (!std::isnan(value)) slices[time].add(value, design_row, curve);
    }
  }
  return fit_slices(problem, slices, control);
}

}  // namespace agreemix
