#include "engine/pooling.h"

#include <algorithm>
#include <cmath>

#include "core/product.h"

namespace agreemix {
namespace {

// An orthogonal matrix that turns a subject's leaves into contrasts, and the level of each.
struct Contrasts {
  Matrix rotation = Matrix::Ones(1, 1);
  Indices level{0};

  // Splits every leaf so far into `size` siblings, by Helmert's contrasts.
  void split(int size, int at) {
    Matrix helmert = Matrix::Zero(size, size);
    helmert.col(0).setOnes();
    for (int k = 1; k < size; ++k) {
      helmert.col(k).head(k).setOnes();
      helmert(k, k) = -k;
    }
    helmert.colwise().normalize();
    Matrix next(rotation.rows() * size, rotation.cols() * size);
    Indices levels;
    for (Index j = 0; j < rotation.cols(); ++j) {
      for (Index i = 0; i < rotation.rows(); ++i) {
        next.block(i * size, j * size, size, size) = rotation(i, j) * helmert;
      }
      levels.push_back(level[j]);
      levels.insert(levels.end(), size - 1, at);
    }
    rotation.swap(next);
    level.swap(levels);
  }
};

// How many children each group has, level by level; empty unless a subject's groups are all alike.
Indices balanced_sizes(const std::vector<Tier>& tree, int shape) {
  Indices sizes{1};
  for (int level = 0; level + 1 < count(tree); ++level) {
    const auto& children = tree[level].shapes[shape].children;
    if (children.size() != 1) return {};
    sizes.push_back(children.front().copies);
    shape = children.front().shape;
  }
  return sizes;
}

// `values` holds each subject's contrasts, with a row for each time. Those of a level are replaced
// by the rows of their triangular factor, in the first subjects, and by zeros in the rest.
void compress_level(std::vector<Eigen::Map<Matrix>>& values, Matrix& covariates,
                    const Indices& places) {
  const Index times = values.front().rows();
  const int each = count(places);
  const Index extra = covariates.rows();
  Matrix rows(count(values) * each, extra + times);
  if (extra > 0) rows.leftCols(extra) = covariates.transpose();
  const auto contrast = [&](Index k) { return values[k / each].col(places[k % each]); };
  for (Index k = 0; k < rows.rows(); ++k) {
    rows.row(k).tail(times) = contrast(k);
    contrast(k).setZero();
  }
  const Matrix factor = upper_factor(rows);
  covariates.setZero();
  if (extra > 0) covariates.leftCols(factor.rows()) = factor.leftCols(extra).transpose();
  for (Index k = 0; k < factor.rows(); ++k) contrast(k) = factor.row(k).tail(times);
}

// Returns how many of the shape's subjects are still needed.
int pool_shape(const Nesting& nesting, const Indices& members, const Indices& sizes,
               const Design& design, Subjects& out) {
  constexpr Index kMostLeaves = 500;  // beyond which the rotation costs more than it saves
  const int times = nesting.rows(nesting.first_leaf(members.front()));
  const int needed = times + static_cast<int>(out.covariates.rows());
  const int leaves = nesting.first_leaf(members.front() + 1) - nesting.first_leaf(members.front());
  if (count(members) < std::max(2 * needed, 32) || leaves > kMostLeaves) return count(members);

  if (!out.pooled()) out.rotated = design.response;
  Contrasts contrasts;
  for (int level = 1; level < count(sizes); ++level) contrasts.split(sizes[level], level);
  std::vector<Eigen::Map<Matrix>> values;
  for (const int subject : members) {
    values.emplace_back(&out.rotated[nesting.leaf_start[nesting.first_leaf(subject)]], times,
                        leaves);
    values.back() = product(values.back(), contrasts.rotation);
  }
  Matrix covariates = select_columns(out.covariates, members);
  for (int level = 0; level < count(sizes); ++level) {
    Indices places;
    for (int j = 0; j < leaves; ++j) {
      if (contrasts.level[j] == level) places.push_back(j);
    }
    Matrix none;
    if (!places.empty()) compress_level(values, level == 0 ? covariates : none, places);
  }
  for (int k = 0; k < count(members); ++k) {
    if (k < needed) values[k] = product(values[k], contrasts.rotation.transpose());
    out.covariates.col(members[k]) = covariates.col(k);
  }
  return needed;
}

}  // namespace

Subjects all_subjects(const Problem& problem, const Design& design) {
  const std::vector<Tier> tree = build_tree(problem);
  return {tree, tree.back(), {}, design.fixed.covariates};
}

Subjects pool_subjects(const Problem& problem, const Design& design) {
  Subjects out = all_subjects(problem, design);
  const Tier& top = out.tree.front();
  std::vector<bool> kept(top.group.size(), true);
  for (int shape = 0; shape < count(top.shapes); ++shape) {
    const Shape& place = top.shapes[shape];
    const Indices sizes = balanced_sizes(out.tree, shape);
    if (sizes.empty()) continue;
    const int needed = pool_shape(problem.nesting, top.groups_of(place), sizes, design, out);
    std::fill(kept.begin() + place.first + needed, kept.begin() + place.first + place.nodes, false);
  }
  if (out.pooled()) prune_tree(out.tree, kept);
  return out;
}

}  // namespace agreemix
