#include "engine/problem.h"

#include <algorithm>
#include <stdexcept>

#include "core/classify.h"

namespace agreemix {
namespace {

Geometry measure(const Problem& problem) {
  const Nesting& nesting = problem.nesting;
  const auto distance = [&](int from, int to) {
    const double along = problem.time[to] - problem.time[from];
    return problem.space.cols() == 0
               ? along
               : std::hypot(along, (problem.space.row(to) - problem.space.row(from)).norm());
  };
  Geometry out{1, 1, 0, problem.time.maxCoeff(), 1};
  std::vector<double> gaps;
  gaps.reserve(problem.time.size());
  for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
    out.longest = std::max(out.longest, nesting.rows(leaf));
    for (int row = nesting.leaf_start[leaf] + 1; row < nesting.leaf_start[leaf + 1]; ++row) {
      if (distance(row - 1, row) > 0) gaps.push_back(distance(row - 1, row));
      out.extent = std::max(out.extent, distance(nesting.leaf_start[leaf], row));
    }
  }
  if (gaps.empty()) throw std::domain_error("no group has two times to correlate");
  const auto middle = gaps.begin() + (count(gaps) - 1) / 2;
  std::nth_element(gaps.begin(), middle, gaps.end());
  out.spacing = *middle;
  out.nearest = *std::min_element(gaps.begin(), gaps.end());
  return out;
}

}  // namespace

Nesting nest_rows(const std::vector<Indices>& label) {
  const int levels = count(label);
  const int rows = count(label.front());
  Nesting nesting{{}, std::vector<Indices>(levels)};
  Indices current(levels, -1);
  for (int row = 0; row < rows; ++row) {
    bool changed = row == 0;
    for (int level = 0; level < levels; ++level) {
      changed = changed || label[level][row] != label[level][row - 1];
      if (changed) ++current[level];
    }
    if (!changed) continue;
    nesting.leaf_start.push_back(row);
    for (int level = 0; level < levels; ++level) nesting.group[level].push_back(current[level]);
  }
  nesting.leaf_start.push_back(rows);
  return nesting;
}

Indices row_groups(const Problem& problem, const RandomTerm& term) {
  const Nesting& nesting = problem.nesting;
  Indices group = term.group;
  for (int leaf = 0; term.group.empty() && leaf < nesting.leaves(); ++leaf)
    group.insert(group.end(), nesting.rows(leaf), nesting.group[term.level][leaf]);
  return group;
}

int count_groups(const Problem& problem, const RandomTerm& term) {
  return term.group.empty() ? problem.nesting.groups(term.level) : count_groups(term.group);
}

Indices owners(const Indices& inner, const Indices& outer) {
  Indices owner(count_groups(inner), -1);
  for (int row = 0; row < count(inner); ++row) {
    int& own = owner[inner[row]];
    if (own >= 0 && own != outer[row]) return {};
    own = outer[row];
  }
  return owner;
}

void set_design(Problem& problem, const Eigen::Ref<const Matrix>& rows) {
  const auto classes = classify(static_cast<int>(rows.rows()), [&](int row, Key& key) {
    for (Index j = 0; j < rows.cols(); ++j) key.push_back(rows(row, j));
  });
  problem.design.resize(count(classes), rows.cols());
  problem.design_row.resize(rows.rows());
  for (int distinct = 0; distinct < count(classes); ++distinct) {
    problem.design.row(distinct) = rows.row(classes[distinct].front());
    for (const int row : classes[distinct]) problem.design_row[row] = distinct;
  }
}

Vector fixed_part(const Problem& problem, const Vector& beta) {
  const Nesting& nesting = problem.nesting;
  const Index extra = problem.unit_covariates.cols();
  Vector out = select_entries(
      problem.design.leftCols(problem.fixed_columns) * beta.head(problem.fixed_columns),
      problem.design_row);
  for (Index j = 0; j < extra; ++j) {
    const Index width = problem.varying_columns;
    const Vector effect =
        problem.design.leftCols(width) * beta.segment(problem.fixed_columns + j * width, width);
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
        out[row] +=
            problem.unit_covariates(nesting.group[0][leaf], j) * effect[problem.design_row[row]];
      }
    }
  }
  return out;
}

std::vector<Indices> leaf_shapes(const Problem& problem) {
  const Indices& start = problem.nesting.leaf_start;
  const bool timed = problem.correlation.correlated();
  const bool relative = problem.correlation.stationary();
  return classify(problem.nesting.leaves(), [&](int leaf, Key& key) {
    for (int row = start[leaf]; row < start[leaf + 1]; ++row) {
      key.push_back(problem.design_row[row]);
      if (timed) key.push_back(problem.time[row] - (relative ? problem.time[start[leaf]] : 0));
      for (Index j = 0; j < problem.space.cols(); ++j) key.push_back(problem.space(row, j));
      for (const VarianceTerm& term : problem.weights) {
        for (Index j = 0; j < term.covariates.cols(); ++j) key.push_back(term.covariates(row, j));
      }
    }
  });
}

Indices leaf_design_rows(const Problem& problem, int leaf) {
  const auto first = problem.design_row.begin() + problem.nesting.leaf_start[leaf];
  return {first, first + problem.nesting.rows(leaf)};
}

std::unique_ptr<Correlation> make_correlation(const Problem& problem) {
  if (!problem.correlation.correlated()) return nullptr;
  return make_correlation(problem.correlation, measure(problem));
}

std::unique_ptr<Correlation> fitted_correlation(const Problem& problem, const Vector& values) {
  if (values.size() == 0) return nullptr;
  auto correlation = make_correlation(problem);
  if (!correlation->set(correlation->from_natural(values))) {
    throw std::domain_error("the correlation is too close to a unit root");
  }
  return correlation;
}

Vector leaf_times(const Problem& problem, int leaf) {
  return problem.time.segment(problem.nesting.leaf_start[leaf], problem.nesting.rows(leaf));
}

Matrix leaf_positions(const Problem& problem, int leaf) {
  const Index rows = problem.nesting.rows(leaf);
  Matrix out(rows, 1 + problem.space.cols());
  out.col(0) = leaf_times(problem, leaf);
  if (out.cols() > 1)
    out.rightCols(out.cols() - 1) =
        problem.space.middleRows(problem.nesting.leaf_start[leaf], rows);
  return out;
}

Vector row_autocorrelation(const Nesting& nesting, const Vector& values, int lags) {
  Vector out(lags);
  for (int lag = 1; lag <= lags; ++lag) {
    double product = 0;
    double squares = 0;
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      const int pairs = nesting.rows(leaf) - lag;
      if (pairs <= 0) continue;
      const auto early = values.segment(nesting.leaf_start[leaf], pairs);
      const auto late = values.segment(nesting.leaf_start[leaf] + lag, pairs);
      product += early.dot(late);
      squares += 0.5 * (early.squaredNorm() + late.squaredNorm());
    }
    out[lag - 1] = squares > 0 ? product / squares : 0;
  }
  return out;
}

void set_leaf_values(const Nesting& nesting, const Matrix& rows, const Indices& leaves,
                     Vector& values) {
  for (Index i = 0; i < rows.rows(); ++i) {
    values.segment(nesting.leaf_start[leaves[i]], rows.cols()) = rows.row(i);
  }
}

Matrix leaf_values(const Nesting& nesting, const Vector& values, const Indices& leaves) {
  Matrix out(count(leaves), nesting.rows(leaves.front()));
  for (Index i = 0; i < out.rows(); ++i) {
    out.row(i) = values.segment(nesting.leaf_start[leaves[i]], out.cols());
  }
  return out;
}

}  // namespace agreemix
