// The rows of the data: the only part of the likelihood that sees residuals, their correlation and
// their weights. R is the residuals' covariance, less the one overall variance.
#ifndef AGREEMIX_ENGINE_LEAVES_H
#define AGREEMIX_ENGINE_LEAVES_H

#include <memory>
#include <vector>

#include "engine/level.h"
#include "engine/noise.h"

namespace agreemix {

class Leaves {
 public:
  // `columns` is W at the rows of the problem's design. Keeps references to all five.
  Leaves(const Problem& problem, const Matrix& columns, const Tier& tier, const Vector& response,
         Noise& noise);

  // Writes W' Rinv W and W' Rinv y, over the variance, into the last level. Returns the
  // log-determinant of the residuals' covariance, which is not finite on numerical failure.
  double upward(double variance, Level& level);

  struct Fit {
    double squares = 0;   // e' Rinv e, over the variance
    double leverage = 0;  // the degrees of freedom that the effects take up
  };
  // Also adds to the noise's gradient.
  Fit downward(double variance, const Level& level);

  // The response less the last level's fitted values, in the problem's row order.
  Vector residuals(const Level& level) const;
  Vector whiten(const Vector& residuals) const;

  // For independent residuals: the share of each row's degree of freedom that the effects take up,
  // averaged over the leaves of its shape. It is given for the `wanted` leaves, which have the
  // same shapes.
  Vector leverage(double variance, const Level& level, const Tier& wanted) const;

 private:
  // The leaves of one shape. Rows of `series` are the columns of W and then each leaf's response.
  struct Block {
    Matrix series;
    Matrix white;
    std::unique_ptr<Whitener> whitener;
    Index first = 0;  // among the weighting's rows
  };

  double whiten_blocks();
  void compress_blocks();
  void cross_products(const Block& block, Index shape);

  const Problem& problem_;
  const Matrix& columns_;
  const Tier& tier_;
  const Vector& response_;
  Noise& noise_;
  std::vector<Block> blocks_;
  std::vector<Matrix> gram_;  // by shape
  Matrix cross_;              // by node
  double log_det_ = 0;
  double unreachable_ = 0;  // the squares that no coefficients can fit, once compressed
  Matrix slope_;
};

}  // namespace agreemix

#endif
