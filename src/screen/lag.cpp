#include "screen/lag.h"

#include <algorithm>
#include <cmath>

namespace agreemix {
namespace {

// A match that explains under a quarter of the variance is no support for a lag.
constexpr double kLeastSupport = 0.5;
// The rows on which a drifting clock is first matched.
constexpr Index kDriftWindow = 1000;

// One signal's correlations over the lags, negated if it matches with the opposite sign.
struct LagProfile {
  int signal;
  double first_lag;
  double step;
  Vector correlations;
  double peak = kNaN;
  bool flipped = false;

  double lag(Index k) const { return first_lag + step * static_cast<double>(k); }

  double at(double wanted) const {
    const double place = std::round((wanted - first_lag) / step);
    const bool inside = place >= 0 && place < static_cast<double>(correlations.size());
    return inside ? correlations[static_cast<Index>(place)] : kNaN;
  }
};

struct TimeWindow {
  double centre;
  double radius;
};

// The stretch with most variance, or the whole signal.
TimeWindow matching_window(const SmoothSignal& signal, bool drift) {
  const Index rows = signal.values().size();
  const Index size = drift ? std::min(rows, kDriftWindow) : rows;
  Index liveliest = 0;
  double most = -1;
  for (Index next = 0; size < rows && next < rows; next += size / 2) {
    const Index first = std::min(next, rows - size);
    const Eigen::ArrayXd part = signal.values().segment(first, size);
    const double squares =
        nan_to_zero(part).squaredNorm() -
        std::pow(nan_to_zero(part).sum(), 2) / static_cast<double>(part.isFinite().count());
    if (squares > most) liveliest = first;
    most = std::fmax(most, squares);
  }
  const double radius = signal.step() * static_cast<double>(size) / 2;
  return {signal.time(liveliest) + radius - signal.step() / 2, radius};
}

LagProfile profile_lags(const SignalPair& pair, int signal, TimeWindow window, double max_lag) {
  const SmoothSignal& other = pair.other;
  const auto row_at = [&](double time) {
    const double row = std::ceil((time - other.time(0)) / other.step());
    return static_cast<Index>(std::clamp(row, 0.0, static_cast<double>(other.values().size())));
  };
  const Index first = row_at(window.centre - window.radius);
  const Index size = row_at(window.centre + window.radius) - first;
  const Vector& reference = pair.reference.values();
  LagProfile out{
      signal, other.time(first) - pair.reference.time(reference.size() - 1), other.step(), {}};
  if (size < 8) return out;
  out.correlations = lagged_correlations(reference, other.values().segment(first, size));
  double lowest = kNaN;
  for (Index k = 0; k < out.correlations.size(); ++k) {
    if (std::abs(out.lag(k)) > max_lag + out.step) out.correlations[k] = kNaN;
    out.peak = std::fmax(out.peak, out.correlations[k]);
    lowest = std::fmin(lowest, out.correlations[k]);
  }
  out.flipped = lowest < -0.7 && 1.01 + lowest < 0.5 * (1.01 - out.peak);
  if (out.flipped) {
    out.correlations *= -1;
    out.peak = -lowest;
  }
  return out;
}

// On the lags of the first. The signals' likelihoods multiply, so this is the correlation that
// leaves the geometric mean of their unexplained shares.
Vector joint_correlations(const std::vector<LagProfile>& profiles) {
  Vector out = profiles.front().correlations;
  for (Index k = 0; k < out.size() && count(profiles) > 1; ++k) {
    if (std::isnan(out[k])) continue;
    double log_misfit = 0;
    double known = 0;
    for (const LagProfile& profile : profiles) {
      const double own = profile.at(profiles.front().lag(k));
      if (std::isnan(own)) continue;
      log_misfit += std::log(1.001 - std::pow(std::max(own, 0.0), 2));
      ++known;
    }
    out[k] = std::sqrt(std::max(1.001 - std::exp(log_misfit / known), 0.0));
  }
  return out.array().isNaN().select(-1, out);
}

// The five highest peaks that come near the best, and the nearest such peak to no lag.
std::vector<double> candidate_lags(const std::vector<LagProfile>& profiles) {
  const Vector joint = joint_correlations(profiles);
  std::vector<std::pair<double, double>> peaks;  // the shortfall from 1, and the lag
  for (Index k = 0; k < joint.size(); ++k) {
    const double before = k > 0 ? joint[k - 1] : -1;
    const double after = k + 1 < joint.size() ? joint[k + 1] : -1;
    if (joint[k] < before || joint[k] <= after) continue;
    // A parabola through three points gives the height between them.
    const double rise = std::pow(before - after, 2) / (8 * (2 * joint[k] - before - after));
    peaks.emplace_back(1 - joint[k] - (std::min(before, after) > -1 ? rise : 0),
                       profiles.front().lag(k));
  }
  std::sort(peaks.begin(), peaks.end());
  std::vector<double> lags;
  for (const auto& [shortfall, lag] : peaks) {
    if (shortfall < 3 * std::max(peaks.front().first, 0.0) + 0.02) lags.push_back(lag);
  }
  const auto nearer = [](double one, double other) { return std::abs(one) < std::abs(other); };
  if (count(lags) > 5) {
    const auto nearest = std::min_element(lags.begin(), lags.end(), nearer);
    const bool listed = nearest - lags.begin() < 5;
    lags[5] = *nearest;
    lags.resize(listed ? 5 : 6);
  }
  return lags;
}

FoundLag no_lag(const char* doubt) { return {{}, doubt, 0, 0, {}}; }

// Of lags that fit alike, as whole cycles do, the smallest is meant. If it is also the best, a
// one-sided test at 5% is enough to dismiss a rival; a larger lag needs a test at 0.5% to win.
void choose_lag(const std::vector<LagFit>& fits, double step, FoundLag& out) {
  const auto better = [](const LagFit& one, const LagFit& other) {
    return one.misfit < other.misfit;
  };
  const LagFit& best = *std::min_element(fits.begin(), fits.end(), better);
  const LagFit* chosen = &best;
  for (const LagFit& fit : fits) {
    if (std::abs(fit.lag) < std::abs(chosen->lag) && fits_alike(fit, best, 3.5)) chosen = &fit;
  }
  const bool is_best = std::abs(chosen->lag - best.lag) <= 2 * step;
  for (const LagFit& fit : fits) {
    if (std::abs(fit.lag - chosen->lag) > 2 * step && fits_alike(fit, best, is_best ? 1.9 : 3.5))
      out.rivals.push_back(fit.lag);
  }
  out.fit = *chosen;
}

// The signals that match at some lag, the best first; or the best alone, if none does.
std::vector<LagProfile> supporting_profiles(const std::vector<SignalPair>& pairs, double max_lag,
                                            bool drift) {
  std::vector<LagProfile> profiles;
  for (int signal = 0; signal < count(pairs); ++signal) {
    const SignalPair& pair = pairs[signal];
    profiles.push_back(profile_lags(pair, signal, matching_window(pair.other, drift), max_lag));
    if (std::isnan(profiles.back().peak)) profiles.pop_back();
  }
  std::stable_sort(
      profiles.begin(), profiles.end(),
      [](const LagProfile& one, const LagProfile& other) { return one.peak > other.peak; });
  while (count(profiles) > 1 && profiles.back().peak < kLeastSupport) profiles.pop_back();
  // With a drift, lags can be compared only in one stretch of time.
  for (int k = 1; k < count(profiles) && drift; ++k) {
    const TimeWindow window = matching_window(pairs[profiles.front().signal].other, true);
    profiles[k] = profile_lags(pairs[profiles[k].signal], profiles[k].signal, window, max_lag);
  }
  return profiles;
}

FoundLag match_signals(const std::vector<SignalPair>& pairs, double max_lag, bool drift) {
  const std::vector<LagProfile> profiles = supporting_profiles(pairs, max_lag, drift);
  if (profiles.empty()) return no_lag("no overlap");
  // Further signals would add much time, and little to the precision of the best four.
  std::vector<const SignalPair*> used;
  for (int k = 0; k < std::min(count(profiles), 4); ++k) used.push_back(&pairs[profiles[k].signal]);
  const TimeWindow window = matching_window(used.front()->other, drift);
  std::vector<LagFit> fits;
  for (const double lag : candidate_lags(profiles)) {
    fits.push_back(
        refine_lag({lag, 0, window.centre, kNaN, kNaN, false, {}}, used, window.radius, drift));
    if (std::isnan(fits.back().misfit)) fits.pop_back();
  }
  if (fits.empty()) return no_lag("no overlap");
  FoundLag out{{}, "", profiles.front().signal, count(profiles), {}};
  const double step = profiles.front().step;
  choose_lag(fits, step, out);
  const auto flipped = [](const LagProfile& profile) { return profile.flipped; };
  const double match = std::abs(out.fit.correlation);
  if (!out.fit.sharp) out.doubt = "no sharp best lag";
  if (!out.rivals.empty()) out.doubt = "other lags fit as well";
  if (std::all_of(profiles.begin(), profiles.end(), flipped)) out.doubt = "the opposite sign";
  if (match < 0.7) out.doubt = "a weak match";
  const bool beyond = std::abs(out.fit.lag) > max_lag + 0.1 * step;
  if (beyond && match >= kLeastSupport) out.doubt = "beyond max_lag";
  out.fit.lag = beyond || match < kLeastSupport ? kNaN : std::clamp(out.fit.lag, -max_lag, max_lag);
  return out;
}

// Clocks that drift far apart match badly as a whole.
bool clocks_drift(const FoundLag& found, const std::vector<SignalPair>& pairs, double max_lag) {
  if (!(found.fit.misfit >= 1e-4)) return false;
  const FoundLag drifting = match_signals(pairs, max_lag, true);
  const auto steps = static_cast<double>(pairs[drifting.clearest].other.values().size());
  return drifting.fit.misfit < 0.5 * found.fit.misfit && std::abs(drifting.fit.drift) * steps > 1;
}

}  // namespace

FoundLag find_lag(const std::vector<RecordedPair>& signals, double max_lag, bool drift) {
  std::vector<SignalPair> pairs;
  Indices numbers;
  const char* obstacle = "too few readings";
  for (int signal = 0; signal < count(signals); ++signal) {
    const auto& [reference, other] = signals[signal];
    if (std::min(count(reference.time), count(other.time)) < 20) continue;
    if (profile_curve(reference.value).sd == 0 || profile_curve(other.value).sd == 0) {
      obstacle = "a flat signal";
      continue;
    }
    const double step = std::max(usual_step(reference.time), usual_step(other.time));
    SignalPair pair{{reference, step}, {other, step}};
    const auto known = [](const SmoothSignal& own) {
      return own.values().array().isFinite().count();
    };
    if (std::min(known(pair.reference), known(pair.other)) < 10) continue;
    pairs.push_back(std::move(pair));
    numbers.push_back(signal);
  }
  if (pairs.empty()) return no_lag(obstacle);
  FoundLag found = match_signals(pairs, max_lag, drift);
  if (!drift && clocks_drift(found, pairs, max_lag)) found.doubt = "the clocks drift";
  found.clearest = numbers[found.clearest];
  return found;
}

}  // namespace agreemix
