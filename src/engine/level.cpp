#include "engine/level.h"

#include <limits>

#include "core/cholesky.h"
#include "core/product.h"

namespace agreemix {

Level::Level(const Tier& tier, const Matrix& loading) : tier_(tier), loading_(loading) {
  const Matrix zero = Matrix::Zero(loading.rows(), loading.rows());
  shapes_.assign(tier.shapes.size(), {zero, zero, {}, {}, {}});
  scores_.resize(loading.rows(), count(tier.group));
  means_.resizeLike(scores_);
  pulls_.resize(loading.cols(), count(tier.group));
  spherical_.resizeLike(pulls_);
  surprise_.resizeLike(pulls_);
}

void Level::gather(const Level& children) {
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Matrix& sum = shapes_[shape].information;
    sum.setZero();
    for (const Shape::Child& child : tier_.shapes[shape].children) {
      sum += child.copies * children.shapes_[child.shape].information;
    }
  }
  scores_.setZero();
  for (Index node = 0; node < children.scores_.cols(); ++node) {
    scores_.col(children.tier_.parent[node]) += children.scores_.col(node);
  }
}

double Level::integrate(const Matrix& factor) {
  dominance_ = 0;
  if (loading_.cols() == 0) return 0;
  set_product(factor_, loading_, factor);
  pulls_.setZero();
  double log_det = 0;
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Work& work = shapes_[shape];
    const Shape& place = tier_.shapes[shape];
    set_product(tall_, work.information, factor_);
    set_product(work.root, factor_.transpose(), tall_);
    dominance_ += place.copies * work.root.trace();
    work.root.diagonal().array() += 1;
    double own_log_det = 0;
    if (!invert_cholesky(work.root, own_log_det)) return std::numeric_limits<double>::infinity();
    log_det += place.copies * own_log_det;
    set_product(work.spread, factor_, work.root.transpose());
    set_product(work.absorbed, work.root, tall_.transpose());
    add_product(work.information, work.absorbed.transpose(), work.absorbed, -1);

    auto scores = scores_.middleCols(place.first, place.nodes);
    auto pulls = pulls_.middleCols(place.first, place.nodes);
    add_product(pulls, work.spread.transpose(), scores);
    add_product(scores, work.absorbed.transpose(), pulls, -1);
  }
  return log_det;
}

void Level::inherit(const Level& parents) {
  for (Work& work : shapes_) work.uncertainty.setZero();
  for (int shape = 0; shape < count(parents.shapes_); ++shape) {
    for (const Shape::Child& child : parents.tier_.shapes[shape].children) {
      shapes_[child.shape].uncertainty += child.copies * parents.shapes_[shape].uncertainty;
    }
  }
  for (Index node = 0; node < means_.cols(); ++node) {
    means_.col(node) = parents.means_.col(tier_.parent[node]);
  }
}

void Level::condition() {
  const Index effects = loading_.cols();
  if (effects == 0) return;
  own_precision_.setZero(effects, effects);
  precision_.setZero(effects, effects);
  set_product(surprise_, loading_.transpose(), scores_);
  spherical_.setZero();
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Work& work = shapes_[shape];
    const Shape& place = tier_.shapes[shape];
    auto means = means_.middleCols(place.first, place.nodes);
    auto pulls = pulls_.middleCols(place.first, place.nodes);

    set_product(tall_, work.information, loading_);
    set_product(taller_, work.uncertainty, tall_);
    add_product(own_precision_, loading_.transpose(), tall_, place.copies);
    add_product(precision_, tall_.transpose(), taller_, -1);
    add_product(surprise_.middleCols(place.first, place.nodes), tall_.transpose(), means, -1);

    add_product(pulls, work.absorbed, means, -1);
    add_product(means, work.spread, pulls);
    add_product(spherical_.middleCols(place.first, place.nodes), work.root.transpose(), pulls);

    // C becomes J C J' + copies spread spread' with J = I - spread absorbed, one side at a time.
    set_product(tall_, work.uncertainty, work.absorbed.transpose());
    add_product(work.uncertainty, work.spread, tall_.transpose(), -1);
    set_product(tall_, work.uncertainty, work.absorbed.transpose());
    tall_ -= place.copies * work.spread;
    add_product(work.uncertainty, tall_, work.spread.transpose(), -1);
  }
  precision_ += own_precision_;
  gradient_ = precision_;
  add_product(gradient_, surprise_, surprise_.transpose(), -1);
}

}  // namespace agreemix
