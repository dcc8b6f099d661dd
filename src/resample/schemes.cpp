#include "resample/schemes.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/cholesky.h"
#include "core/classify.h"

namespace agreemix {
namespace {

// With unit variance.
Vector correlated_noise(const Problem& problem, const Variances& variances, Random& random) {
  Vector noise = random.normals(problem.response.size(), 1);
  const auto correlation = fitted_correlation(problem, variances.correlation);
  if (!correlation) return noise;
  const Nesting& nesting = problem.nesting;
  for (const Indices& leaves : leaf_shapes(problem)) {
    const auto whitener = correlation->whitener(leaf_positions(problem, leaves.front()));
    whitener->update();
    set_leaf_values(nesting, whitener->colour(leaf_values(nesting, noise, leaves)), leaves, noise);
  }
  return noise / std::sqrt(correlation->variance());
}

// A crossed term's groups among the rows that were taken. If each lies within a subject, as that
// subject's days do, every copy of the subject has its own.
Indices crossed_groups(const Problem& problem, const RandomTerm& term, int top,
                       const Resampled& taken) {
  const RandomTerm subjects{top, {}, {}, {}};
  const bool inside = !owners(term.group, row_groups(problem, subjects)).empty();
  const Indices copy = row_groups(taken.problem, subjects);
  const std::vector<Indices> members = classify(count(taken.rows), [&](int row, Key& key) {
    key.push_back(term.group[taken.rows[row]]);
    key.push_back(inside ? copy[row] : 0);
  });
  Indices group(taken.rows.size());
  for (int k = 0; k < count(members); ++k) {
    for (const int row : members[k]) group[row] = k;
  }
  return group;
}

}  // namespace

Resampled take_subjects(const Problem& problem, const Indices& subjects) {
  const Nesting& nesting = problem.nesting;
  // A level above the subjects has one group, which holds any crossed effects.
  const int top = nesting.groups(0) == 1 && nesting.levels() > 1 ? 1 : 0;
  const Indices& owner = nesting.group[top];
  Resampled out{problem, {}};
  std::vector<Indices> labels(nesting.levels());
  for (int copy = 0; copy < count(subjects); ++copy) {
    const auto leaves = std::equal_range(owner.begin(), owner.end(), subjects[copy]);
    for (auto leaf = leaves.first - owner.begin(); leaf < leaves.second - owner.begin(); ++leaf) {
      for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
        out.rows.push_back(row);
        for (int level = 0; level < nesting.levels(); ++level) {
          labels[level].push_back(level == top ? copy : nesting.group[level][leaf]);
        }
      }
    }
  }
  out.problem.nesting = nest_rows(labels);
  for (RandomTerm& term : out.problem.terms) {
    if (!term.group.empty()) term.group = crossed_groups(problem, term, top, out);
  }
  out.problem.response = select_entries(problem.response, out.rows);
  out.problem.design_row = select_entries(problem.design_row, out.rows);
  if (problem.time.size() > 0) out.problem.time = select_entries(problem.time, out.rows);
  if (problem.space.size() > 0) out.problem.space = select_rows(problem.space, out.rows);
  for (VarianceTerm& term : out.problem.weights)
    term.covariates = select_rows(term.covariates, out.rows);
  if (problem.unit_covariates.size() > 0) {
    out.problem.unit_covariates = select_rows(problem.unit_covariates, subjects);
  }
  return out;
}

Vector simulate_response(const Problem& problem, const Vector& mean, const Variances& variances,
                         Random& random) {
  const Vector sd =
      std::sqrt(variances.residual) * relative_sd(problem.weights, mean.size(), variances.weights);
  Vector response = mean + sd.cwiseProduct(correlated_noise(problem, variances, random));
  for (int k = 0; k < count(problem.terms); ++k) {
    const RandomTerm& term = problem.terms[k];
    const Matrix columns =
        (select_columns(problem.design, term.columns) * covariance_root(variances.covariances[k]))
            .transpose();
    const Matrix effects = random.normals(columns.rows(), count_groups(problem, term));
    const Indices group = row_groups(problem, term);
    for (int row = 0; row < count(group); ++row)
      response[row] += columns.col(problem.design_row[row]).dot(effects.col(group[row]));
  }
  return response;
}

Draw::Draw(const std::string& scheme, int subjects, int seed, int number)
    : scheme_(scheme),
      random_(seed, number),
      copies_(Vector::Constant(subjects, scheme == "subjects" ? 0 : 1)) {
  if (scheme == "leave_out") copies_[number] = 0;
  for (int k = 0; k < subjects && scheme == "subjects"; ++k) copies_[random_.below(subjects)] += 1;
}

Vector Draw::copies(const Indices& subjects) const {
  Vector out = select_entries(copies_, subjects);
  if ((out.array() > 0).count() < 2) {
    throw std::domain_error("the replicate has fewer than two subjects");
  }
  return out;
}

Indices Draw::permutation(int size) {
  Indices order(size);
  std::iota(order.begin(), order.end(), 0);
  for (int k = size - 1; k > 0 && scheme_ == "permutation"; --k)
    std::swap(order[k], order[random_.below(k + 1)]);
  return order;
}

Indices repeat_subjects(const Vector& copies) {
  Indices chosen;
  for (int subject = 0; subject < copies.size(); ++subject) {
    chosen.insert(chosen.end(), static_cast<std::size_t>(copies[subject]), subject);
  }
  return chosen;
}

Resampled resample(const Source& source, Draw& draw) {
  if (!draw.parametric()) {
    return take_subjects(source.problem, repeat_subjects(draw.copies(source.subjects)));
  }
  Resampled out{source.problem, Indices(source.mean.size())};
  std::iota(out.rows.begin(), out.rows.end(), 0);
  out.problem.response =
      simulate_response(source.problem, source.mean, source.variances, draw.random());
  return out;
}

}  // namespace agreemix
