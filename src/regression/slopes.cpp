#include "regression/slopes.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <map>
#include <numeric>
#include <utility>
#include <vector>

#include "core/work.h"

namespace agreemix {
namespace {

using Count = std::int64_t;

struct Keyed {
  double key;
  int point;
};
using KeyedList = std::vector<Keyed>;

// A stable merge sort. `visit(item, first, last)` is told of each run of earlier items that an item
// overtakes, which are those with a greater key.
template <typename Visit>
void sort_and_visit(KeyedList& items, const Visit& visit) {
  KeyedList merged(items.size());
  for (std::size_t width = 1; width < items.size(); width *= 2) {
    for (std::size_t start = 0; start < items.size(); start += 2 * width) {
      const Keyed* left = items.data() + start;
      const Keyed* middle = items.data() + std::min(start + width, items.size());
      const Keyed* end = items.data() + std::min(start + 2 * width, items.size());
      Keyed* out = merged.data() + start;
      for (const Keyed* right = middle; right != end; *out++ = *right++) {
        while (left != middle && left->key <= right->key) *out++ = *left++;
        visit(*right, left, middle);
      }
      std::copy(left, middle, out);
    }
    items.swap(merged);
    add_work(20 * static_cast<double>(items.size()));
  }
}

Count sort_and_count(KeyedList& items) {
  Count swaps = 0;
  sort_and_visit(items, [&](const Keyed& /*item*/, const Keyed* first, const Keyed* last) {
    swaps += last - first;
  });
  return swaps;
}

// By the first values, and then by the second.
Indices sorted_order(const Vector& first, const Vector& second) {
  Indices order(first.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int one, int other) {
    return std::pair(first[one], second[one]) < std::pair(first[other], second[other]);
  });
  return order;
}

KeyedList with_keys(const Indices& order, const Vector& keys) {
  KeyedList items(order.size());
  for (int k = 0; k < count(order); ++k) items[k] = {keys[order[k]], order[k]};
  return items;
}

// Values that differ only by rounding are made equal.
Vector with_ties(const Vector& values, double rounding) {
  const Indices order = sorted_order(values, values);
  Vector out = values;
  for (int k = 1; k < count(order); ++k) {
    if (values[order[k]] - values[order[k - 1]] <= rounding) out[order[k]] = out[order[k - 1]];
  }
  return out;
}

// The slopes of y on x + y run in the order that the method wants: from -1 up to the vertical, and
// then on from minus infinity. Identical points and slopes of -1, which it leaves out, are the ties
// in x + y. Readings are recorded to a few digits, so ties are judged up to rounding.
class PairSlopes {
 public:
  PairSlopes(const Vector& x, const Vector& y)
      : rounding_(1e-13 * std::max(x.cwiseAbs().maxCoeff(), y.cwiseAbs().maxCoeff())),
        x_(with_ties(x, rounding_)),
        y_(y),
        along_(with_ties(x + y, rounding_)),
        order_(sorted_order(along_, y)) {
    KeyedList reversed = with_keys(order_, -along_);
    size_ = sort_and_count(reversed);
    KeyedList across = with_keys(sorted_order(along_, x_), x_);
    steep_ = sort_and_count(across);
    const double right_angle = std::acos(0.0);
    below_ = {{-right_angle, 0}, {right_angle, size_}};
  }

  Count size() const { return size_; }
  Count steep() const { return steep_; }  // how many are below -1

  // The slope at this place from 0, in the usual order.
  double at(Count place) {
    const Count rank = (place - steep_ + size_) % size_;
    if (rank < listed_from_ || rank >= listed_to_) list_around(rank);
    // Slopes that could not be told apart may be too many to have been listed.
    const auto chosen = listed_.begin() + std::min<Count>(rank - listed_from_, count(listed_) - 1);
    std::nth_element(listed_.begin(), chosen, listed_.end(), [](double one, double other) {
      return std::pair(one < -1, one) < std::pair(other < -1, other);
    });
    return *chosen;
  }

 private:
  Vector residuals(double angle) const {
    return (y_.array() - y_[0]) * std::cos(angle) - (along_.array() - along_[0]) * std::sin(angle);
  }

  // Narrows two angles down until few slopes lie between them, by turns by interpolation and by
  // halving, and lists those.
  void list_around(Count rank) {
    const Count most = 16 * static_cast<Count>(order_.size());
    auto high = std::find_if(below_.begin(), below_.end(),
                             [rank](const auto& known) { return known.second > rank; });
    auto low = std::prev(high);
    for (bool halve = false; high->second - low->second > most; halve = !halve) {
      const double width = high->first - low->first;
      if (width < 1e-14) break;
      // Aiming a little towards the farther end brings that one close.
      const Count aim = rank + (high->second - rank > rank - low->second ? most : -most) / 4;
      const double share =
          static_cast<double>(aim - low->second) / static_cast<double>(high->second - low->second);
      const double angle = low->first + width * (halve ? 0.5 : share);
      KeyedList items = with_keys(order_, residuals(angle));
      const auto tried = below_.emplace(angle, sort_and_count(items)).first;
      (tried->second > rank ? high : low) = tried;
    }
    list_between(low->first, high->first, most);
    listed_from_ = low->second;
    listed_to_ = high->second;
  }

  void list_between(double low, double high, Count most) {
    KeyedList items = with_keys(order_, residuals(low));
    sort_and_count(items);
    const Vector keys = residuals(high);
    for (Keyed& item : items) item.key = keys[item.point];
    listed_.clear();
    sort_and_visit(items, [&](const Keyed& item, const Keyed* first, const Keyed* last) {
      for (; first != last && static_cast<Count>(listed_.size()) < most; ++first) {
        const double run = x_[item.point] - x_[first->point];
        listed_.push_back(run != 0 ? (y_[item.point] - y_[first->point]) / run : kInfinity);
      }
    });
    // Rounding can hide the swaps between two angles that all but meet.
    if (listed_.empty()) listed_.push_back(std::sin(high) / (std::cos(high) - std::sin(high)));
  }

  double rounding_;
  Vector x_;
  Vector y_;
  Vector along_;
  Indices order_;
  Count size_ = 0;
  Count steep_ = 0;
  std::map<double, Count> below_;  // the number of slopes below each angle that has been tried
  std::vector<double> listed_;
  Count listed_from_ = 0;
  Count listed_to_ = 0;
};

}  // namespace

Vector shifted_slopes(const Vector& x, const Vector& y, const Vector& offsets) {
  PairSlopes slopes(x, y);
  if (slopes.size() == 0) return Vector::Constant(offsets.size(), kNaN);
  const auto size = static_cast<double>(slopes.size());
  const auto ranked = [&](double place) {
    if (place < 0 || place >= size) return std::copysign(kInfinity, place);
    return slopes.at(static_cast<Count>(place));
  };
  Vector out(offsets.size());
  for (Index k = 0; k < out.size(); ++k) {
    const double place = (size - 1) / 2 + static_cast<double>(slopes.steep()) + offsets[k];
    // The ends of an interval are single slopes, rounded outwards.
    const double low = offsets[k] > 0 ? std::ceil(place) : std::floor(place);
    const double high = offsets[k] < 0 ? std::floor(place) : std::ceil(place);
    out[k] = low == high ? ranked(low) : (ranked(low) + ranked(high)) / 2;
  }
  return out;
}

Vector kendall_scores(const Vector& first, const Vector& second) {
  // An item overtakes the points that are lower in the first values and higher in the second.
  // Turning the axes over counts each of the four quadrants about it.
  Vector scores = Vector::Zero(first.size());
  for (const double across : {-1.0, 1.0}) {
    for (const double up : {-1.0, 1.0}) {
      KeyedList items = with_keys(sorted_order(across * first, up * second), up * second);
      sort_and_visit(items, [&](const Keyed& item, const Keyed* begin, const Keyed* end) {
        scores[item.point] -= across * up * static_cast<double>(end - begin);
      });
    }
  }
  return scores;
}

}  // namespace agreemix
