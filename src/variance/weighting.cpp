#include "variance/weighting.h"

namespace agreemix {
namespace {

Vector sum_log_sd(const std::vector<VarianceTerm>& terms, Index rows, const Vector& free,
                  Matrix& jacobian) {
  Vector sum = Vector::Zero(rows);
  jacobian.resize(rows, free.size());
  Matrix own;
  Index first = 0;
  for (const VarianceTerm& term : terms) {
    Vector values = term.values;
    for (int k = 0; k < count(term.free); ++k) values[term.free[k]] = free[first + k];
    sum += make_variance_function(term.name)->log_sd(term.covariates, values, own);
    jacobian.middleCols(first, count(term.free)) = select_columns(own, term.free);
    first += count(term.free);
  }
  return sum;
}

}  // namespace

Weighting::Weighting(const std::vector<VarianceTerm>& terms, const Indices& rows,
                     const Vector& copies)
    : share_(copies / copies.sum()) {
  for (const VarianceTerm& term : terms) {
    terms_.push_back({term.name, select_rows(term.covariates, rows), term.values, term.free});
    const Vector units =
        make_variance_function(term.name)->units(terms_.back().covariates, term.values.size());
    append(start_, select_entries(term.values, term.free));
    append(units_, select_entries(units, term.free));
  }
  set(Vector::Zero(parameters()));
}

void Weighting::set(const Vector& free) {
  weights_.values = start_ + units_.cwiseProduct(free);
  log_sd_ = sum_log_sd(terms_, share_.size(), weights_.values, jacobian_);
  weights_.centre = share_.dot(log_sd_);
  log_sd_.array() -= weights_.centre;
}

Vector Weighting::from_natural(const Vector& values) const {
  return (units_.array() > 0).select((values - start_).cwiseQuotient(units_), 0);
}

Vector Weighting::gradient(const Vector& slope) const {
  return units_.cwiseProduct(jacobian_.transpose() * (slope - slope.sum() * share_));
}

Vector log_relative_sd(const std::vector<VarianceTerm>& terms, Index rows, const Weights& weights) {
  // An exact fit estimates no weights, and has no residual for them to scale.
  Index free = 0;
  for (const VarianceTerm& term : terms) free += count(term.free);
  if (free != weights.values.size()) return Vector::Zero(rows);
  Matrix jacobian;
  return sum_log_sd(terms, rows, weights.values, jacobian).array() - weights.centre;
}

Vector relative_sd(const std::vector<VarianceTerm>& terms, Index rows, const Weights& weights) {
  return log_relative_sd(terms, rows, weights).array().exp();
}

}  // namespace agreemix
