// The likelihood of nested effects, by two passes over the tree of groups.
#ifndef AGREEMIX_ENGINE_NESTED_H
#define AGREEMIX_ENGINE_NESTED_H

#include <optional>
#include <vector>

#include "engine/holes.h"
#include "engine/leaves.h"
#include "engine/likelihood.h"
#include "engine/pooling.h"

namespace agreemix {

class NestedLikelihood : public Likelihood {
 public:
  // Keeps references to the problem and the design.
  NestedLikelihood(const Problem& problem, const Design& design, Subjects subjects);

  bool pooled() const override { return subjects_.pooled(); }
  Matrix effects(int term) const override;
  Vector residuals() const override;
  Vector whiten(const Vector& residuals) const override;

  // Averaged over the leaves of each shape, or over all those of a grid with holes.
  Vector leverage(double variance) const override;

  // Its information and scores are the subjects' own, with all their effects integrated out.
  const Level& outermost() const { return levels_.front(); }

 private:
  NestedLikelihood(const Problem& problem, const Design& design, std::optional<Grid> grid,
                   Subjects& subjects);

  // With holes, the leaves' own effects belong to a further level, that of the whole leaves.
  bool is_whole(int level) const { return level == count(subjects_.tree); }
  int level_of(const WorkingTerm& term) const {
    return holes_ && is_whole(term.level + 1) ? term.level + 1 : term.level;
  }

  Pass pass(const std::vector<Matrix>& factors, double variance) override;
  double upward(double variance);
  double solve_fixed_effects();
  TermSums sums(const WorkingTerm& term) const;

  Subjects subjects_;
  const Nesting& nesting_;
  std::optional<Holes> holes_;
  Matrix no_effects_;
  Leaves leaves_;
  std::vector<Level> levels_;
  std::vector<Matrix> factors_;  // by level
  Matrix covariates_;            // of the fixed effects, by outermost node
  std::vector<Matrix> moments_;  // their outer products, by outermost shape
};

}  // namespace agreemix

#endif
