// A linear mixed model and its data, as the caller states them.
#ifndef AGREEMIX_ENGINE_PROBLEM_H
#define AGREEMIX_ENGINE_PROBLEM_H

#include <algorithm>
#include <string>
#include <vector>

#include "core/linalg.h"
#include "correlation/correlation.h"
#include "variance/function.h"

namespace agreemix {

// Rows are sorted so that every group is contiguous. Level 0 is the outermost. The groups of the
// last level are the leaves: residuals are correlated only inside a leaf.
struct Nesting {
  Indices leaf_start;          // first row of each leaf, then the number of rows
  std::vector<Indices> group;  // group[level][leaf], numbered from 0 in order

  int levels() const { return count(group); }
  int leaves() const { return count(leaf_start) - 1; }
  int groups(int level) const { return group[level].back() + 1; }
  int rows(int leaf) const { return leaf_start[leaf + 1] - leaf_start[leaf]; }
  // Of an outermost group; one past the last group gives the number of leaves.
  int first_leaf(int subject) const {
    const Indices& owner = group.front();
    return static_cast<int>(std::lower_bound(owner.begin(), owner.end(), subject) - owner.begin());
  }
  // For each group of a level, the group above it. The outermost groups all have parent 0.
  Indices parents(int level) const {
    Indices out(groups(level), 0);
    for (int leaf = 0; level > 0 && leaf < leaves(); ++leaf) {
      out[group[level][leaf]] = group[level - 1][leaf];
    }
    return out;
  }
};

// The nesting of sorted rows from their labels, label[level][row]: a group ends where its own
// label or an outer one changes.
Nesting nest_rows(const std::vector<Indices>& label);

struct RandomTerm {
  int level = 0;
  std::string pattern;
  Indices columns;  // of the design
  Indices group{};  // by row, for a crossed term; empty if its groups are those of its level
};

struct Problem {
  Vector response;
  Matrix design;       // the distinct rows of the columns of X, then of those of every Z
  Indices design_row;  // the design's row for each response
  Vector time;         // increasing inside a leaf; may be empty if residuals are independent
  Matrix space;        // further coordinates of each response, or empty
  Nesting nesting;

  // X is the first `fixed_columns` columns, then the first `varying_columns` times each covariate
  // of the outermost groups. Kept out of the design, such covariates do not multiply its shapes.
  int fixed_columns = 0;
  int varying_columns = 0;
  Matrix unit_covariates;  // a row for each outermost group, or empty

  std::vector<RandomTerm> terms;
  CorrelationSpec correlation;
  std::vector<VarianceTerm> weights;
  bool reml = true;

  // The residual variance stays above this share of the response's. Noise-free data would otherwise
  // have an unbounded likelihood, and below the default rounding swamps the gradient.
  double variance_floor = 1e-10;

  bool crossed() const {
    return std::any_of(terms.begin(), terms.end(),
                       [](const RandomTerm& term) { return !term.group.empty(); });
  }
};

// Of a grouping, which gives each row a number from 0.
inline int count_groups(const Indices& group) {
  return *std::max_element(group.begin(), group.end()) + 1;
}

// For each group of `inner`, that of `outer` which holds it, or -1 if it has no rows. Empty unless
// every group lies in one.
Indices owners(const Indices& inner, const Indices& outer);

// A term's group in each row, and how many it has.
Indices row_groups(const Problem& problem, const RandomTerm& term);
int count_groups(const Problem& problem, const RandomTerm& term);

// Sets the design and design_row from a matrix that has a row for each response.
void set_design(Problem& problem, const Eigen::Ref<const Matrix>& rows);

// X beta, for each response.
Vector fixed_part(const Problem& problem, const Vector& beta);

// Classes of leaves that have the same design rows, weights and spacing.
std::vector<Indices> leaf_shapes(const Problem& problem);

// Null if the residuals are independent.
std::unique_ptr<Correlation> make_correlation(const Problem& problem);

// The same, set to natural `values`; null also if there are none.
std::unique_ptr<Correlation> fitted_correlation(const Problem& problem, const Vector& values);

Indices leaf_design_rows(const Problem& problem, int leaf);
Vector leaf_times(const Problem& problem, int leaf);
Matrix leaf_positions(const Problem& problem, int leaf);

// Pooled autocorrelations of rows 1, ..., lags apart inside the leaves.
Vector row_autocorrelation(const Nesting& nesting, const Vector& values, int lags);

// Values of the given leaves, which have equally many rows, with a row for each leaf.
Matrix leaf_values(const Nesting& nesting, const Vector& values, const Indices& leaves);
void set_leaf_values(const Nesting& nesting, const Matrix& rows, const Indices& leaves,
                     Vector& values);

}  // namespace agreemix

#endif
