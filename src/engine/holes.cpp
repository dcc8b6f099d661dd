#include "engine/holes.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/cholesky.h"
#include "core/product.h"

namespace agreemix {
namespace {

bool alike(const Problem& problem, int row, int other) {
  if (problem.correlation.correlated() && problem.time[row] != problem.time[other]) return false;
  return std::all_of(problem.weights.begin(), problem.weights.end(), [&](const VarianceTerm& term) {
    return term.covariates.row(row) == term.covariates.row(other);
  });
}

// There is one if each row of the design has one time and one weight, and is in a leaf only once.
std::optional<Grid> find_grid(const Problem& problem) {
  const Nesting& nesting = problem.nesting;
  Grid grid{{}, Indices(problem.design.rows(), -1), {}};
  Indices latest(problem.design.rows(), -1);
  for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
    for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
      const int before = std::exchange(latest[problem.design_row[row]], row);
      if (before < 0) {
        grid.rows.push_back(row);
      } else if (before >= nesting.leaf_start[leaf] || !alike(problem, row, before)) {
        return std::nullopt;
      }
    }
  }
  if (problem.correlation.correlated()) {
    const auto earlier = [&](int a, int b) { return problem.time[a] < problem.time[b]; };
    const auto together = [&](int a, int b) { return problem.time[a] == problem.time[b]; };
    std::sort(grid.rows.begin(), grid.rows.end(), earlier);
    if (std::adjacent_find(grid.rows.begin(), grid.rows.end(), together) != grid.rows.end())
      return std::nullopt;
  }
  for (int k = 0; k < count(grid.rows); ++k) grid.place[problem.design_row[grid.rows[k]]] = k;
  grid.seen.setZero(count(grid.rows));
  for (const int row : problem.design_row) grid.seen[grid.place[row]] += 1;
  return grid;
}

Index places_with_holes(const Problem& problem, const Grid& grid) {
  return (grid.seen.array() < problem.nesting.leaves()).count();
}

// By a rough count of the operations in one evaluation. It ignores any pooling, since a fit's
// weighting must keep its rows when the pooling is undone.
bool saves_work(const Problem& problem, const Design& design, const Tier& tier, const Grid& grid) {
  const auto effects = static_cast<double>(design.loading.back().cols());
  const bool filtered = problem.correlation.correlated() && !problem.correlation.fixed;
  const auto of_shape = [&](double width, double rows, double nodes) {
    const double of_rows = filtered ? rows * width * (4 * width + 100) : 0;
    return of_rows + effects * width * (16 * width + 8 * effects) +
           nodes * width * (14 * effects + 4 * (filtered ? rows : width));
  };
  const auto width = static_cast<double>(design.columns.cols());
  const double places = count(grid.rows);
  const double wide =
      std::min(width + static_cast<double>(places_with_holes(problem, grid)), places);
  double apart = 0;
  double whole = of_shape(wide, places, problem.nesting.leaves()) + 6 * wide * wide * width;
  for (const Shape& shape : tier.shapes) {
    const double rows = problem.nesting.rows(tier.group[shape.first]);
    const double holes = places - rows;
    apart += of_shape(width, rows, shape.copies);
    whole += holes * (6 * width * width + 8 * holes * width + 4 * holes * holes);
  }
  return whole < apart;
}

}  // namespace

std::optional<Grid> grid_with_holes(const Problem& problem, const Design& design,
                                    const Tier& tier) {
  // Under these the correlation of two rows does not depend on which others there are.
  const bool suits = !problem.correlation.correlated() || problem.correlation.serial();
  if (count(tier.shapes) < 2 || !suits) return std::nullopt;
  std::optional<Grid> grid = find_grid(problem);
  if (!grid || !saves_work(problem, design, tier, *grid)) return std::nullopt;
  return grid;
}

Holes::Holes(const Problem& problem, const Design& design, const Subjects& subjects, Grid grid)
    : problem_(problem),
      tier_(subjects.tree.back()),
      grid_(std::move(grid)),
      one_shape_{{{0, count(tier_.group), problem.nesting.leaves(), {}}}, tier_.group, {}} {
  const Nesting& nesting = problem.nesting;
  const int places = count(grid_.rows);
  whole_.response.setZero(Index{places} * nesting.leaves());
  whole_.design_row.resize(whole_.response.size());
  for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
    const int first = leaf * places;
    whole_.nesting.leaf_start.push_back(first);
    std::iota(whole_.design_row.begin() + first, whole_.design_row.begin() + first + places, 0);
    for (int row = nesting.leaf_start[leaf]; row < nesting.leaf_start[leaf + 1]; ++row) {
      filled_row_.push_back(first + grid_.place[problem.design_row[row]]);
      whole_.response[filled_row_.back()] = subjects.response(design)[row];
    }
  }
  whole_.nesting.leaf_start.push_back(count(whole_.design_row));
  if (problem.correlation.correlated())
    whole_.time = select_entries(problem.time, grid_.rows).replicate(nesting.leaves(), 1);

  const Indices column_of_place = set_columns(design);
  set_product(loading_, embedding_, design.loading.back());
  for (const Shape& shape : tier_.shapes) {
    Indices columns = column_of_place;
    for (const int row : leaf_design_rows(problem, tier_.group[shape.first]))
      columns[grid_.place[row]] = -1;
    columns.erase(std::remove(columns.begin(), columns.end(), -1), columns.end());
    shapes_.push_back({columns, {}, {}, {}});
  }
}

// W and a column for each place with a hole or, if those are fewer, a column for every place.
// Returns each place's column, or -1.
Indices Holes::set_columns(const Design& design) {
  const Matrix w = select_rows(design.columns, select_entries(problem_.design_row, grid_.rows));
  const Index width = w.cols() + places_with_holes(problem_, grid_);
  Indices column(w.rows(), -1);
  if (width >= w.rows()) {
    whole_.design.setIdentity(w.rows(), w.rows());
    embedding_ = w;
    std::iota(column.begin(), column.end(), 0);
    return column;
  }
  whole_.design.setZero(w.rows(), width);
  whole_.design.leftCols(w.cols()) = w;
  embedding_.setIdentity(width, w.cols());
  auto next = static_cast<int>(w.cols());
  for (int place = 0; place < count(column); ++place) {
    if (grid_.seen[place] == problem_.nesting.leaves()) continue;
    column[place] = next++;
    whole_.design(place, column[place]) = 1;
  }
  return column;
}

double Holes::integrate(const Level& whole, Level& leaves) {
  const Matrix& information = whole.information(0);
  const Matrix shared = product(information, embedding_);
  const Matrix complete = product(embedding_.transpose(), shared);
  set_product(leaves.scores(), embedding_.transpose(), whole.scores());
  double log_det = 0;
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Work& work = shapes_[shape];
    const Shape& place = tier_.shapes[shape];
    work.root = select_rows(select_columns(information, work.columns), work.columns);
    double own_log_det = 0;
    if (!invert_cholesky(work.root, own_log_det)) return kInfinity;
    log_det += place.copies * own_log_det;
    set_product(work.absorbed, work.root, select_rows(shared, work.columns));
    set_product(work.pulls, work.root,
                select_rows(whole.scores().middleCols(place.first, place.nodes), work.columns));
    leaves.information(shape) = complete;
    add_product(leaves.information(shape), work.absorbed.transpose(), work.absorbed, -1);
    add_product(leaves.scores().middleCols(place.first, place.nodes), work.absorbed.transpose(),
                work.pulls, -1);
  }
  return log_det;
}

// Given coefficients c on W, a leaf's offsets have the mean root' (pulls - absorbed c) and the
// covariance root' root.
void Holes::condition(const Level& leaves, Level& whole) {
  set_product(whole.means(), embedding_, leaves.means());
  Matrix& uncertainty = whole.uncertainty(0);
  uncertainty.setZero();
  Matrix of_w = Matrix::Zero(embedding_.cols(), embedding_.cols());
  Matrix with_w = Matrix::Zero(embedding_.rows(), embedding_.cols());
  Matrix slopes;
  Matrix own_with_w;
  Matrix own;
  Matrix offsets;
  for (int shape = 0; shape < count(shapes_); ++shape) {
    Work& work = shapes_[shape];
    const Shape& place = tier_.shapes[shape];
    of_w += leaves.uncertainty(shape);
    set_product(slopes, work.absorbed.transpose(), work.root);
    set_product(own_with_w, leaves.uncertainty(shape), slopes);
    set_product(own, slopes.transpose(), own_with_w);
    add_product(own, work.root.transpose(), work.root, place.copies);
    add_product(work.pulls, work.absorbed, leaves.means().middleCols(place.first, place.nodes), -1);
    set_product(offsets, work.root.transpose(), work.pulls);
    for (int i = 0; i < count(work.columns); ++i) {
      const int column = work.columns[i];
      whole.means().row(column).segment(place.first, place.nodes) += offsets.row(i);
      with_w.row(column) -= own_with_w.col(i);
      for (int j = 0; j < count(work.columns); ++j)
        uncertainty(work.columns[j], column) += own(j, i);
    }
  }
  add_product(uncertainty, embedding_, with_w.transpose());
  add_product(with_w, embedding_, of_w);
  add_product(uncertainty, with_w, embedding_.transpose());
}

// A whole leaf's leverage is the average at each place, and a hole's own is 1.
Vector Holes::observed_leverage(const Vector& leverage) const {
  const auto leaves = static_cast<double>(problem_.nesting.leaves());
  const Vector left = leaves * (1 - leverage.head(grid_.seen.size()).array());
  const Vector by_place = 1 - left.cwiseQuotient(grid_.seen).array();
  return select_entries(by_place, select_entries(grid_.place, problem_.design_row));
}

Vector Holes::whiten(const Noise& noise, const Vector& residuals) const {
  const Vector scale = (-noise.weighting().log_sd()).array().exp();
  Vector out = residuals.cwiseProduct(
      select_entries(scale, select_entries(grid_.place, problem_.design_row)));
  if (noise.correlation() == nullptr) return out;
  Matrix white;
  for (const Shape& shape : tier_.shapes) {
    const Indices leaves = tier_.groups_of(shape);
    const auto whitener = noise.correlation()->whitener(leaf_positions(problem_, leaves.front()));
    whitener->update();
    whitener->whiten(leaf_values(problem_.nesting, out, leaves), white);
    set_leaf_values(problem_.nesting, white, leaves, out);
  }
  return out;
}

}  // namespace agreemix
