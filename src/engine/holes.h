// Leaves that lack a few rows of one shared grid.
//
// Each pattern of holes would need matrix work of its own. Instead every leaf is taken whole, with
// an unknown offset at each hole. Whole leaves share their work, and integrating out a leaf's
// offsets leaves exactly the likelihood of its readings, at a cost that grows with its holes.
#ifndef AGREEMIX_ENGINE_HOLES_H
#define AGREEMIX_ENGINE_HOLES_H

#include <optional>
#include <vector>

#include "engine/level.h"
#include "engine/noise.h"
#include "engine/pooling.h"

namespace agreemix {

// The rows that a whole leaf has.
struct Grid {
  Indices rows;   // by place: a row of the problem that lies there
  Indices place;  // by row of the design
  Vector seen;    // by place: how many leaves have it
};

// Empty unless the leaves share a grid, and taking them whole saves work.
std::optional<Grid> grid_with_holes(const Problem& problem, const Design& design, const Tier& tier);

class Holes {
 public:
  // Keeps references to the problem and to the subjects' last tier.
  Holes(const Problem& problem, const Design& design, const Subjects& subjects, Grid grid);

  // What Leaves and a Level need of the whole leaves. Their columns span W and the holes.
  const Problem& problem() const { return whole_; }
  const Tier& tier() const { return one_shape_; }
  const Matrix& loading() const { return loading_; }

  double total() const { return static_cast<double>(whole_.response.size() - count(filled_row_)); }

  // Integrates out the offsets, from the level of `whole` leaves to one of the leaves as they are.
  // Returns their share of log|V|, which is not finite on numerical failure.
  double integrate(const Level& whole, Level& leaves);

  // The way back: the means and the uncertainty of the whole leaves, with those of their offsets.
  void condition(const Level& leaves, Level& whole);

  // From values for the rows of whole leaves to those for the problem's.
  Vector observed(const Vector& values) const { return select_entries(values, filled_row_); }
  Vector observed_leverage(const Vector& leverage) const;

  Vector whiten(const Noise& noise, const Vector& residuals) const;

 private:
  // With K K' the information of a shape's offsets:
  struct Work {
    Indices columns;  // of its holes
    Matrix root;      // inverse of K
    Matrix absorbed;  // root times the information that the offsets share with W
    Matrix pulls;     // root times their scores, by node
  };

  Indices set_columns(const Design& design);

  const Problem& problem_;
  const Tier& tier_;
  Grid grid_;
  Problem whole_;
  Tier one_shape_;
  Indices filled_row_;  // by row of the problem
  Matrix embedding_;    // W = the whole leaves' columns times this
  Matrix loading_;
  std::vector<Work> shapes_;
};

}  // namespace agreemix

#endif
