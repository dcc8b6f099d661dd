#include "engine/leaves.h"

#include <cmath>

#include "core/product.h"

namespace agreemix {

Leaves::Leaves(const Problem& problem, const Matrix& columns, const Tier& tier,
               const Vector& response, Noise& noise)
    : problem_(problem),
      columns_(columns),
      tier_(tier),
      response_(response),
      noise_(noise),
      gram_(tier.shapes.size()),
      cross_(columns.cols(), count(tier.group)) {
  const Index width = columns.cols();
  Index first = 0;
  for (const Shape& shape : tier.shapes) {
    const Indices leaves = tier.groups_of(shape);
    const int length = problem.nesting.rows(leaves.front());
    Block block{Matrix(width + shape.nodes, length), {}, nullptr, first};
    first += length;
    block.series.topRows(width) =
        select_rows(columns, leaf_design_rows(problem, leaves.front())).transpose();
    block.series.bottomRows(shape.nodes) = leaf_values(problem.nesting, response, leaves);
    if (noise.correlation() != nullptr)
      block.whitener = noise.correlation()->whitener(leaf_positions(problem, leaves.front()));
    blocks_.push_back(std::move(block));
  }
  if (noise_.free_parameters() == 0) compress_blocks();
}

double Leaves::whiten_blocks() {
  double log_det = 0;
  for (int shape = 0; shape < count(blocks_); ++shape) {
    Block& block = blocks_[shape];
    const double of_correlation = block.whitener ? block.whitener->update() : 0;
    const double of_weights =
        2 * noise_.weighting().log_sd().segment(block.first, block.series.cols()).sum();
    log_det += tier_.shapes[shape].copies * (of_correlation + of_weights);
    noise_.whiten(block.whitener.get(), block.first, block.series, block.white);
  }
  return log_det;
}

// When R has nothing to estimate, a leaf matters only through its projection on the span of W,
// so no evaluation needs to pass over the rows.
void Leaves::compress_blocks() {
  log_det_ = whiten_blocks();
  const Index width = columns_.cols();
  for (int shape = 0; shape < count(blocks_); ++shape) {
    Block& block = blocks_[shape];
    block.series.resize(0, 0);
    if (block.white.cols() > width) {
      const Matrix span = orthonormalise(block.white.topRows(width).transpose()).q;
      Matrix projected = product(block.white, span);
      const Index nodes = tier_.shapes[shape].nodes;
      add_product(block.white.bottomRows(nodes), projected.bottomRows(nodes), span.transpose(), -1);
      unreachable_ += block.white.bottomRows(nodes).squaredNorm();
      block.white.swap(projected);
    }
    cross_products(block, shape);
  }
}

void Leaves::cross_products(const Block& block, Index shape) {
  const Shape& place = tier_.shapes[shape];
  const auto columns = block.white.topRows(columns_.cols());
  set_product(gram_[shape], columns, columns.transpose());
  add_product(cross_.middleCols(place.first, place.nodes).setZero(), columns,
              block.white.bottomRows(place.nodes).transpose());
}

double Leaves::upward(double variance, Level& level) {
  if (noise_.free_parameters() > 0) {
    log_det_ = whiten_blocks();
    for (int shape = 0; shape < count(blocks_); ++shape) cross_products(blocks_[shape], shape);
  }
  for (int shape = 0; shape < count(blocks_); ++shape) {
    level.information(shape) = gram_[shape] / variance;
  }
  level.scores() = cross_ / variance;
  return log_det_ + static_cast<double>(response_.size()) * std::log(variance);
}

Leaves::Fit Leaves::downward(double variance, const Level& level) {
  const Index width = columns_.cols();
  Fit fit{unreachable_, 0};
  for (int shape = 0; shape < count(blocks_); ++shape) {
    Block& block = blocks_[shape];
    const Shape& place = tier_.shapes[shape];
    const Matrix& uncertainty = level.uncertainty(shape);
    fit.leverage += uncertainty.cwiseProduct(gram_[shape]).sum();

    // Squaring the residuals themselves avoids the cancellation in y'y less the fitted squares.
    slope_.resize(block.white.rows(), block.white.cols());
    auto residuals = slope_.bottomRows(place.nodes);
    residuals = block.white.bottomRows(place.nodes);
    add_product(residuals, level.means().middleCols(place.first, place.nodes).transpose(),
                block.white.topRows(width), -1);
    fit.squares += residuals.squaredNorm();
    if (noise_.free_parameters() == 0) continue;

    block.white.bottomRows(place.nodes) = residuals;
    add_product(slope_.topRows(width).setZero(), uncertainty, block.white.topRows(width));
    slope_ *= 2 / variance;
    noise_.add_gradient(block.whitener.get(), block.first, place.copies, block.white, slope_);
  }
  fit.squares /= variance;
  fit.leverage /= variance;
  return fit;
}

Vector Leaves::residuals(const Level& level) const {
  Vector out = response_;
  for (const Shape& shape : tier_.shapes) {
    const Matrix rows = select_rows(columns_, leaf_design_rows(problem_, tier_.group[shape.first]));
    for (int node = shape.first; node < shape.first + shape.nodes; ++node) {
      add_product(out.segment(problem_.nesting.leaf_start[tier_.group[node]], rows.rows()), rows,
                  level.means().col(node), -1);
    }
  }
  return out;
}

Vector Leaves::leverage(double variance, const Level& level, const Tier& wanted) const {
  Vector out(response_.size());
  for (int shape = 0; shape < count(blocks_); ++shape) {
    const Shape& place = wanted.shapes[shape];
    const Indices leaves = wanted.groups_of(place);
    const Matrix rows = select_rows(columns_, leaf_design_rows(problem_, leaves.front()));
    const Vector spread =
        product(rows, level.uncertainty(shape)).cwiseProduct(rows).rowwise().sum();
    const auto log_sd = noise_.weighting().log_sd().segment(blocks_[shape].first, rows.rows());
    const Vector own = spread.array() * (-2 * log_sd.array()).exp() / (variance * place.copies);
    for (const int leaf : leaves) out.segment(problem_.nesting.leaf_start[leaf], own.size()) = own;
  }
  return out;
}

Vector Leaves::whiten(const Vector& residuals) const {
  if (noise_.plain()) return residuals;
  Vector out(residuals.size());
  Matrix white;
  for (int shape = 0; shape < count(blocks_); ++shape) {
    const Indices leaves = tier_.groups_of(tier_.shapes[shape]);
    noise_.whiten(blocks_[shape].whitener.get(), blocks_[shape].first,
                  leaf_values(problem_.nesting, residuals, leaves), white);
    set_leaf_values(problem_.nesting, white, leaves, out);
  }
  return out;
}

}  // namespace agreemix
