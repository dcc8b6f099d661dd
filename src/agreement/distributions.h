// The distributions behind limits and intervals.
#ifndef AGREEMIX_AGREEMENT_DISTRIBUTIONS_H
#define AGREEMIX_AGREEMENT_DISTRIBUTIONS_H

#include <functional>
#include <vector>

namespace agreemix {

// Supplied by the caller, so that the core needs no library of special functions.
struct Distributions {
  std::function<double(double p)> normal_quantile;
  std::function<double(double p, double df, bool lower_tail)> t_quantile;
  std::function<double(double t, double df)> t_probability;
  std::function<double(double p, double df, bool lower_tail)> chi_square_quantile;

  // The number of SDs about the mean that hold this share.
  double normal_multiplier(double share) const { return normal_quantile((1 + share) / 2); }
};

double normal_probability(double z);

// The size that `share` of normal values with this mean and SD are within.
double folded_normal_quantile(double share, double mean, double sd,
                              const Distributions& distributions);

// Found by integrating over the chi-square, since R's own changes to an approximation at about 370
// pairs.
class NoncentralT {
 public:
  NoncentralT(double df, const Distributions& distributions);
  double quantile(double p, double shift) const;

 private:
  std::vector<double> roots_;  // of the chi-square over its degrees of freedom
  std::vector<double> weights_;
};

}  // namespace agreemix

#endif
