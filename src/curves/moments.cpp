#include "curves/moments.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/classify.h"
#include "core/product.h"
#include "core/work.h"
#include "curves/strata.h"

namespace agreemix {
namespace {

using Array = Eigen::ArrayXd;
Array at(const Array& values, const Indices& places) {
  return select_entries(Vector(values), places);
}

Indices class_of_items(const std::vector<Indices>& classes, Index items) {
  Indices out(items);
  for (int k = 0; k < count(classes); ++k) {
    for (const int item : classes[k]) out[item] = k;
  }
  return out;
}

}  // namespace

// A group's mean: the patterns that it has, and for each pair of patterns how much of each level's
// covariance it holds.
struct NestedMoments::Tally {
  Array present;
  Eigen::ArrayXXd shares;
};

NestedMoments::NestedMoments(Matrix values, const Nesting& nesting, int blocks,
                             const Indices& used_df)
    : blocks_(blocks), levels_(nesting.levels()), subject_(levels_) {
  const Matrix present = (!values.array().isNaN()).cast<double>();
  Strata strata = analyse_strata(std::move(values), nesting, Indices(levels_, 0), Matrix());
  mean_ = strata.mean;
  deviations_ = std::move(strata.deviations);
  freedom_ = strata.members;
  freedom_.col(0).array() -= 1;
  freedom_.rightCols(levels_ - 1) -= strata.members.leftCols(levels_ - 1);
  for (int level = 0; level < count(used_df); ++level) {
    if (used_df[level] == 0) continue;
    const Array before = freedom_.col(level);
    const Array after = before - used_df[level];
    deviations_[level].array().colwise() *= (after > 0).select((before / after).sqrt(), 1);
    freedom_.col(level) = after;
  }
  freedom_ = freedom_.cwiseMax(0);
  has_.setZero(present.rows(), nesting.groups(0));
  for (int level = 0; level < levels_; ++level) subject_[level].resize(nesting.groups(level));
  for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
    const int subject = nesting.group[0][leaf];
    has_.col(subject) = has_.col(subject).cwiseMax(present.col(leaf));
    for (int level = 0; level < levels_; ++level) {
      subject_[level][nesting.group[level][leaf]] = subject;
    }
  }
  const auto patterns = classify(static_cast<int>(present.rows()), [&](int variable, Key& key) {
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      if (present(variable, leaf) == 0) key.push_back(leaf);
    }
  });
  for (const Indices& members : patterns) variable_of_pattern_.push_back(members.front());
  pair_patterns(class_of_items(patterns, present.rows()), count(patterns));
  count_subjects(nesting, select_rows(present, variable_of_pattern_));
}

void NestedMoments::pair_patterns(const Indices& pattern, int patterns) {
  std::unordered_map<Index, int> seen;
  const auto add = [&](int a, int b) {
    const auto [low, high] = std::minmax(pattern[a], pattern[b]);
    const auto entry = seen.try_emplace(Index{low} * patterns + high, count(first_));
    if (entry.second) {
      first_.push_back(low);
      second_.push_back(high);
    }
    pair_of_entry_.push_back(entry.first->second);
  };
  const int blocks = blocks_ > 0 ? blocks_ : count(pattern);
  const int places = count(pattern) / blocks;
  for (int b = 0; b < blocks; ++b) {
    for (int a = 0; a < blocks; ++a) {
      for (int place = 0; place < places; ++place) add(a * places + place, b * places + place);
    }
  }
}

void NestedMoments::count_subjects(const Nesting& nesting, const Matrix& present) {
  const Indices& owner = nesting.group[0];
  const auto kinds = classify(nesting.groups(0), [&](int subject, Key& key) {
    const int first = nesting.first_leaf(subject);
    for (int leaf = first; leaf < nesting.leaves() && owner[leaf] == subject; ++leaf) {
      for (const Indices& group : nesting.group) key.push_back(group[leaf] - group[first]);
      key.insert(key.end(), &present(0, leaf), &present(0, leaf) + present.rows());
    }
  });
  kind_ = class_of_items(kinds, nesting.groups(0));
  const Index size = Index{count(first_)} * levels_ * levels_;
  require_memory(8.0 * static_cast<double>(size) * count(kinds),
                 "pairing so many times with such scattered gaps");
  counts_.resize(size, count(kinds));
  for (int kind = 0; kind < count(kinds); ++kind) {
    check_interrupt();
    Eigen::ArrayXXd counts = Eigen::ArrayXXd::Zero(count(first_), Index{levels_} * levels_);
    int leaf = nesting.first_leaf(kinds[kind].front());
    counts.leftCols(levels_) = tally(nesting, present, 0, leaf, counts).shares;
    counts_.col(kind) = as_vector(counts);
  }
}

// Of the group at `level` that starts at `leaf`, which is moved past it.
NestedMoments::Tally NestedMoments::tally(const Nesting& nesting, const Matrix& present, int level,
                                          int& leaf, Eigen::ArrayXXd& counts) const {
  Tally out{Array::Zero(present.rows()), Eigen::ArrayXXd::Zero(count(first_), levels_)};
  if (level == levels_ - 1) {
    out.present = present.col(leaf++);
  } else {
    const Indices& group = nesting.group[level];
    for (const int own = group[leaf]; leaf < nesting.leaves() && group[leaf] == own;) {
      const Tally child = tally(nesting, present, level + 1, leaf, counts);
      out.present += child.present;
      out.shares += child.shares;
    }
    const Array factor = stratum_factor(out.present, out.shares.col(level + 1));
    const Array sizes = (at(out.present, first_) * at(out.present, second_)).max(1);
    for (int inner = level + 1; inner < levels_; ++inner) {
      counts.col(Index{level + 1} * levels_ + inner) += factor * out.shares.col(inner);
      out.shares.col(inner) /= sizes;
    }
    out.present = out.present.min(1);
  }
  out.shares.col(level) = at(out.present, first_) * at(out.present, second_);
  return out;
}

// The share of its members' covariance that a group's cross-products keep after centring: 1 - 1/n
// if all n have both variables.
Array NestedMoments::stratum_factor(const Array& members, const Array& both) const {
  const Array a = at(members, first_).max(1).inverse();
  const Array b = at(members, second_).max(1).inverse();
  return 1 - a - b + both * a * b;
}

Matrix NestedMoments::cross_products(const Matrix& deviations, const Vector& weights) const {
  const Index places = blocks_ > 0 ? deviations.rows() / blocks_ : 0;
  if (blocks_ == 0) {
    Matrix drawn(deviations.rows(), (weights.array() > 0).count());
    for (Index group = 0, next = 0; group < weights.size(); ++group) {
      if (weights[group] > 0) drawn.col(next++) = std::sqrt(weights[group]) * deviations.col(group);
    }
    return outer_square(drawn);
  }
  Matrix sums = Matrix::Zero(places, Index{blocks_} * blocks_);
  for (Index other = 0; other < blocks_; ++other) {
    for (Index one = other; one < blocks_; ++one) {
      auto sum = sums.col(other * blocks_ + one);
      for (Index group = 0; group < weights.size(); ++group) {
        const auto own = [&](Index k) { return deviations.col(group).segment(k * places, places); };
        if (weights[group] > 0) sum += weights[group] * own(one).cwiseProduct(own(other));
      }
      sums.col(one * blocks_ + other) = sum;
    }
  }
  return sums;
}

Vector NestedMoments::shift(const Vector& copies) const {
  return product(deviations_.front(), copies).cwiseQuotient(product(has_, copies));
}

Vector NestedMoments::mean(const Vector& copies) const { return mean_ + shift(copies); }

std::vector<Matrix> NestedMoments::covariances(const Vector& copies) const {
  Vector of_kind = Vector::Zero(counts_.cols());
  for (int subject = 0; subject < count(kind_); ++subject) {
    of_kind[kind_[subject]] += copies[subject];
  }
  Vector total = counts_ * of_kind;
  Eigen::Map<Eigen::ArrayXXd> counts(total.data(), count(first_), Index{levels_} * levels_);
  const Array subjects = select_entries(Vector(product(has_, copies)), variable_of_pattern_);
  const Array factor = stratum_factor(subjects, counts.col(0));
  for (int level = 0; level < levels_; ++level) counts.col(level) *= factor;

  const Vector moved = shift(copies);
  const Matrix centred = deviations_.front() - Vector(nan_to_zero(moved)).asDiagonal() * has_;
  std::vector<Matrix> out(levels_);
  for (int level = levels_ - 1; level >= 0; --level) {
    out[level] = cross_products(level == 0 ? centred : deviations_[level],
                                select_entries(copies, subject_[level]));
    for (Index entry = 0; entry < out[level].size(); ++entry) {
      const auto share = [&](int of) {
        return counts(pair_of_entry_[entry], level * levels_ + of);
      };
      double& value = out[level](entry);
      for (int inner = level + 1; inner < levels_; ++inner) {
        if (!std::isnan(out[inner](entry))) value -= share(inner) * out[inner](entry);
      }
      value = share(level) > 1e-9 ? value / share(level) : kNaN;
    }
  }
  return out;
}

}  // namespace agreemix
