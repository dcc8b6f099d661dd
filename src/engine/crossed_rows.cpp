// The passes of the crossed likelihood over the rows. The elimination is in crossed.cpp.
#include "core/product.h"
#include "engine/crossed.h"

namespace agreemix {
namespace {

double weighted_sum(const Run& run, const Vector& weights, const Matrix& series, Index row) {
  double sum = 0;
  for (int j = 0; j < count(run.places); ++j) sum += weights[run.places[j]] * series(j, row);
  return sum;
}

Matrix at_places(const Run& run, const Matrix& square) {
  Matrix out(count(run.places), count(run.places));
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index i = 0; i < out.rows(); ++i) out(i, j) = square(run.places[i], run.places[j]);
  }
  return out;
}

// Adds the products of a run's series to its cluster's, or to the shared columns' lower triangle.
void add_cross_products(const Cluster& cluster, const Run& run, const Matrix& series, Matrix& cross,
                        Matrix& gram) {
  const bool single = series.cols() == 1;
  const Matrix products = single ? Matrix() : outer_square(series);
  for (int j = 0; j < count(run.places); ++j) {
    const int column = run.places[j];
    for (int i = 0; i < count(run.places); ++i) {
      const int row = run.places[i];
      const double value = single ? series(i) * series(j) : products(i, j);
      if (column < cluster.local) {
        cross(row, column) += value;
      } else if (row >= column) {
        gram(cluster.shared[row - cluster.local], cluster.shared[column - cluster.local]) += value;
      }
    }
  }
}

}  // namespace

const Matrix& CrossedLikelihood::white(int cluster, int run) const {
  return noise_.plain() ? clusters_.each[cluster].runs[run].series : work_[cluster].white[run];
}

// Returns log|R|.
double CrossedLikelihood::cross_products() {
  double log_det = 0;
  gram_.setZero(shared_ + 1, shared_ + 1);
  for (int c = 0; c < count(work_); ++c) {
    const Cluster& cluster = clusters_.each[c];
    Work& work = work_[c];
    work.cross.setZero(cluster.columns(), cluster.local);
    for (int r = 0; r < count(cluster.runs); ++r) {
      const Run& run = cluster.runs[r];
      Whitener* whitener = work.whitener(r);
      if (whitener != nullptr) log_det += whitener->update();
      if (!noise_.plain()) noise_.whiten(whitener, run.first, run.series, work.white[r]);
      add_cross_products(cluster, run, white(c, r), work.cross, gram_);
    }
  }
  return log_det;
}

// Squaring the residuals themselves avoids the cancellation in y'y less the fitted squares.
void CrossedLikelihood::visit_rows(int cluster, double variance, Pass& out) {
  const std::vector<Run>& runs = clusters_.each[cluster].runs;
  Work& work = work_[cluster];
  const bool free = noise_.free_parameters() > 0;
  const Matrix covariance = free ? uncertainty(cluster) : Matrix();
  for (int r = 0; r < count(runs); ++r) {
    const Matrix& series = white(cluster, r);
    const Index last = series.rows() - 1;
    if (free) set_product(tall_, at_places(runs[r], covariance), series);
    for (Index row = 0; row < series.cols(); ++row) {
      const double residual = -weighted_sum(runs[r], work.weights, series, row);
      out.squares += residual * residual / variance;
      if (free) tall_(last, row) = work.white[r](last, row) = residual;
    }
    if (!free) continue;
    tall_ *= 2 / variance;
    noise_.add_gradient(work.whitener(r), runs[r].first, 1, work.white[r], tall_);
  }
}

Vector CrossedLikelihood::residuals() const {
  Vector out(design_.response.size());
  for (int c = 0; c < count(work_); ++c) {
    for (const Run& run : clusters_.each[c].runs) {
      for (Index row = 0; row < run.series.cols(); ++row)
        out[run.first + row] = -weighted_sum(run, work_[c].weights, run.series, row);
    }
  }
  return out;
}

Vector CrossedLikelihood::whiten(const Vector& residuals) const {
  Vector out = residuals;
  Matrix values;
  for (int c = 0; c < count(work_) && !noise_.plain(); ++c) {
    const std::vector<Run>& runs = clusters_.each[c].runs;
    for (int r = 0; r < count(runs); ++r) {
      auto own = out.segment(runs[r].first, runs[r].series.cols());
      noise_.whiten(work_[c].whitener(r), runs[r].first, own.transpose(), values);
      own = values.row(0);
    }
  }
  return out;
}

Vector CrossedLikelihood::leverage(double variance) const {
  Vector out(design_.response.size());
  for (int c = 0; c < count(work_); ++c) {
    const Matrix covariance = uncertainty(c);
    for (const Run& run : clusters_.each[c].runs) {
      out.segment(run.first, run.series.cols()) =
          product(at_places(run, covariance), run.series).cwiseProduct(run.series).colwise().sum();
    }
  }
  return out.array() * (-2 * noise_.weighting().log_sd().array()).exp() / variance;
}

}  // namespace agreemix
