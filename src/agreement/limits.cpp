#include "agreement/limits.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace agreemix {
namespace {

// Degrees of freedom repeat a great deal, and quantiles are slow.
template <typename Function>
Values by_distinct(const Values& arguments, const Function& function) {
  std::map<double, double> found;
  Values out = arguments;
  for (Index k = 0; k < out.size(); ++k) {
    if (std::isnan(out(k))) continue;
    const auto [place, is_new] = found.try_emplace(out(k));
    if (is_new) place->second = function(out(k));
    out(k) = place->second;
  }
  return out;
}

Values sum_of(const std::vector<Values>& levels) {
  Values sum = levels.front();
  for (int level = 1; level < count(levels); ++level) sum += levels[level];
  return sum;
}

// `factors` has one column.
Values scaled(const Values& values, const Values& factors) {
  return values.colwise() * factors.col(0);
}

// The t quantile with the tail area of the normal quantile z.
Values t_like(double z, const Values& df, const Distributions& distributions) {
  return by_distinct(df, [&](double each) {
    return distributions.t_quantile(normal_probability(-z), each, false);
  });
}

// By what share one end of a mean square's interval exceeds it.
Values bound_growth(const Values& df, double z, int side, const Distributions& distributions) {
  return by_distinct(df, [&](double each) {
    return each / distributions.chi_square_quantile(normal_probability(-z), each, side > 0) - 1;
  });
}

// The modified large-sample bound of a sum of mean squares (Graybill and Wang 1980).
inline double variance_bound(const std::vector<Values>& levels, const Values& growth, int side,
                             Index point, Index draw) {
  double total = 0;
  double squares = 0;
  for (int level = 0; level < count(levels); ++level) {
    const double grown = levels[level](point, draw) * growth(point, level);
    total += levels[level](point, draw);
    squares += grown * grown;
  }
  const double bound = total + side * std::sqrt(squares);
  return side > 0 ? bound : std::max(bound, 0.0);
}

template <typename Cell>
Values each_cell(const VarianceComponents& components, const Cell& cell) {
  Values out(components.points(), components.draws());
  for (Index draw = 0; draw < out.cols(); ++draw) {
    for (Index point = 0; point < out.rows(); ++point) out(point, draw) = cell(point, draw);
  }
  return out;
}

// The jackknife's excess divides the degrees of freedom. An upper bound is the reciprocal of a
// chi-square, which has no variance under 4 of them, and no mean under 2; so the division stops
// there.
Values variance_df(const VarianceComponents& components, int side) {
  const Values& excess = side > 0 ? components.upper_excess : components.excess;
  if (excess.size() == 0) return components.df;
  const Values df = components.df.colwise() / excess.col(0);
  const Values least = clamp(components.df, 0, side > 0 ? 4 : 2);
  return (df < least).select(least, df);
}

// The error of the bias is estimated by the outermost level, so it joins that.
std::vector<Values> prediction_levels(const VarianceComponents& components) {
  std::vector<Values> levels = components.levels;
  levels.front() += components.effects.front().variance;
  return levels;
}

int outward(const LimitTerm& term) { return term.kind == LimitTerm::kLower ? -1 : 1; }

}  // namespace

Values term_estimate(const VarianceComponents& components, const LimitTerm& term) {
  if (term.kind == LimitTerm::kEffect) return components.effects[term.effect].value;
  Values sd = components.total().sqrt();
  if (term.kind == LimitTerm::kSd) return sd;
  return components.effects.front().value + outward(term) * scaled(sd, term.multiplier);
}

TermBound::TermBound(const VarianceComponents& components, const LimitTerm& term, double z,
                     int side, const Distributions& distributions)
    : components_(components), term_(term), z_(z), side_(side) {
  if (term.kind == LimitTerm::kEffect) {
    factors_ = t_like(z, components.df.col(components.effects[term.effect].stratum), distributions);
  } else {
    const int sd_side = side * outward(term);
    factors_ = bound_growth(variance_df(components, sd_side), z, sd_side, distributions);
  }
}

double TermBound::at(Index point, Index draw) const {
  if (term_.kind == LimitTerm::kEffect) {
    const Effect& effect = components_.effects[term_.effect];
    return effect.value(point, draw) +
           side_ * std::sqrt(effect.variance(point, draw)) * factors_(point);
  }
  const int sign = outward(term_);
  const double sd_bound =
      std::sqrt(variance_bound(components_.levels, factors_, side_ * sign, point, draw));
  if (term_.kind == LimitTerm::kSd) return sd_bound;
  double total = 0;
  for (const Values& level : components_.levels) total += level(point, draw);
  const Effect& bias = components_.effects.front();
  const double sd = std::sqrt(total);
  const double from_bias = z_ * std::sqrt(bias.variance(point, draw));
  const double from_sd = std::abs(sd_bound - sd) * term_.multiplier[point];
  double squares = from_bias * from_bias + from_sd * from_sd;
  if (components_.correlation.size() > 0)
    squares += 2 * std::max(sign * components_.correlation(point, draw), 0.0) * from_bias * from_sd;
  return bias.value(point, draw) + sign * sd * term_.multiplier[point] + side_ * std::sqrt(squares);
}

Values term_bound(const VarianceComponents& components, const LimitTerm& term, double z, int side,
                  const Distributions& distributions) {
  const TermBound bound(components, term, z, side, distributions);
  return each_cell(components, [&](Index point, Index draw) { return bound.at(point, draw); });
}

Values upper_growth(const VarianceComponents& components, double z,
                    const Distributions& distributions) {
  return bound_growth(variance_df(components, 1), z, 1, distributions);
}

Values exact_bound(const VarianceComponents& components, const LimitTerm& term, double z, int side,
                   const Distributions& distributions) {
  if (term.kind == LimitTerm::kEffect || term.kind == LimitTerm::kSd) {
    return term_bound(components, term, z, side, distributions);
  }
  const Effect& bias = components.effects.front();
  const Values error = bias.variance.sqrt();
  const Values shift =
      (error > 0).select(scaled(components.total().sqrt(), term.multiplier) / error, 0);
  const NoncentralT pivot(components.df(0, 0), distributions);
  const double p = normal_probability(side * outward(term) * z);
  const Values t = by_distinct(shift, [&](double each) { return pivot.quantile(p, each); });
  return bias.value + outward(term) * error * t;
}

Values satterthwaite_df(const std::vector<Values>& levels, const Values& df) {
  const Values total = sum_of(levels);
  Values spread = Values::Zero(total.rows(), total.cols());
  for (int level = 0; level < count(levels); ++level) {
    spread += scaled((levels[level] / total).square(), df.col(level).inverse());
  }
  return (total <= 0).select(kInfinity, spread.inverse());
}

Values half_width(const VarianceComponents& components, const VarianceComponents& original,
                  const LimitRule& rule, const Distributions& distributions) {
  const double multiplier = distributions.normal_multiplier(rule.coverage);
  if (rule.type == LimitRule::kNormal) return multiplier * components.total().sqrt();
  const std::vector<Values> levels = prediction_levels(components);
  if (rule.type == LimitRule::kPrediction) {
    const Values df = satterthwaite_df(prediction_levels(original), original.df);
    return scaled(sum_of(levels).sqrt(), t_like(multiplier, df, distributions));
  }
  const double z = distributions.normal_quantile(rule.level);
  const int side = static_cast<int>(z > 0) - static_cast<int>(z < 0);
  const Values growth = bound_growth(components.df, std::abs(z), side, distributions);
  return each_cell(components, [&](Index point, Index draw) {
    return multiplier * std::sqrt(variance_bound(levels, growth, side, point, draw));
  });
}

Values expected_coverage(const VarianceComponents& components, double coverage,
                         const Distributions& distributions) {
  const std::vector<Values> levels = prediction_levels(components);
  const Values multiplier =
      distributions.normal_multiplier(coverage) * (components.total() / sum_of(levels)).sqrt();
  return multiplier.binaryExpr(satterthwaite_df(levels, components.df), [&](double t, double df) {
    return 2 * distributions.t_probability(t, df) - 1;
  });
}

}  // namespace agreemix
