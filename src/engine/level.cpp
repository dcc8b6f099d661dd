#include "engine/level.h"

#include <limits>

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
  factor_.noalias() = loading_ * factor;
  double log_det = 0;
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Work& work = shapes_[shape];
    const Shape& place = tier_.shapes[shape];
    tall_.noalias() = work.information * factor_;
    work.root.noalias() = factor_.transpose() * tall_;
    dominance_ += place.nodes * work.root.trace();
    work.root.diagonal().array() += 1;
    double own_log_det = 0;
    if (!invert_cholesky(work.root, own_log_det)) return std::numeric_limits<double>::infinity();
    log_det += place.nodes * own_log_det;
    work.spread.noalias() = factor_ * work.root.transpose();
    work.absorbed.noalias() = work.root * tall_.transpose();
    work.information.noalias() -= work.absorbed.transpose() * work.absorbed;

    auto scores = scores_.middleCols(place.first, place.nodes);
    auto pulls = pulls_.middleCols(place.first, place.nodes);
    pulls.noalias() = work.spread.transpose() * scores;
    scores.noalias() -= work.absorbed.transpose() * pulls;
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
  surprise_.noalias() = loading_.transpose() * scores_;
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Work& work = shapes_[shape];
    const Shape& place = tier_.shapes[shape];
    auto means = means_.middleCols(place.first, place.nodes);
    auto pulls = pulls_.middleCols(place.first, place.nodes);

    tall_.noalias() = work.information * loading_;
    taller_.noalias() = work.uncertainty * tall_;
    own_precision_.noalias() += place.nodes * loading_.transpose() * tall_;
    precision_.noalias() -= tall_.transpose() * taller_;
    surprise_.middleCols(place.first, place.nodes).noalias() -= tall_.transpose() * means;

    pulls.noalias() -= work.absorbed * means;
    means.noalias() += work.spread * pulls;
    spherical_.middleCols(place.first, place.nodes).noalias() = work.root.transpose() * pulls;

    // C becomes J C J' + nodes spread spread' with J = I - spread absorbed, one side at a time.
    tall_.noalias() = work.uncertainty * work.absorbed.transpose();
    work.uncertainty.noalias() -= work.spread * tall_.transpose();
    tall_.noalias() = work.uncertainty * work.absorbed.transpose();
    tall_ -= place.nodes * work.spread;
    work.uncertainty.noalias() -= tall_ * work.spread.transpose();
  }
  precision_ += own_precision_;
  gradient_ = precision_;
  gradient_.noalias() -= surprise_ * surprise_.transpose();
}

}  // namespace agreemix
