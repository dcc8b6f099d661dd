#include "engine/problem.h"

#include "core/classify.h"

namespace agreemix {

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

void set_design(Problem& problem, const Matrix& rows) {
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

std::vector<Indices> leaf_shapes(const Problem& problem) {
  const Indices& start = problem.nesting.leaf_start;
  const bool timed = problem.correlation.correlated();
  return classify(problem.nesting.leaves(), [&](int leaf, Key& key) {
    for (int row = start[leaf]; row < start[leaf + 1]; ++row) {
      key.push_back(problem.design_row[row]);
      if (timed) key.push_back(problem.time[row] - problem.time[start[leaf]]);
    }
  });
}

Indices leaf_design_rows(const Problem& problem, int leaf) {
  const auto first = problem.design_row.begin() + problem.nesting.leaf_start[leaf];
  return {first, first + problem.nesting.rows(leaf)};
}

Matrix leaf_values(const Nesting& nesting, const Vector& values, const Indices& leaves) {
  Matrix out(count(leaves), nesting.rows(leaves.front()));
  for (Index i = 0; i < out.rows(); ++i) {
    out.row(i) = values.segment(nesting.leaf_start[leaves[i]], out.cols());
  }
  return out;
}

}  // namespace agreemix
