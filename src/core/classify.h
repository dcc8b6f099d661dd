// Finds which items are equal, so that work is done once for each kind.
#ifndef AGREEMIX_CORE_CLASSIFY_H
#define AGREEMIX_CORE_CLASSIFY_H

#include <cstdint>
#include <cstring>
#include <unordered_map>
#include <vector>

#include "core/linalg.h"

namespace agreemix {

using Key = std::vector<double>;

struct KeyHash {
  std::size_t operator()(const Key& key) const {
    std::uint64_t hash = 0;
    for (const double entry : key) {
      const double value = entry + 0.0;  // -0 equals 0, so it must hash alike
      std::uint64_t bits = 0;
      std::memcpy(&bits, &value, sizeof bits);
      hash = (hash ^ bits) * 0x9E3779B97F4A7C15ULL;
      hash ^= hash >> 32U;
    }
    return static_cast<std::size_t>(hash);
  }
};

// The members of each class, in order of first appearance. describe(item, key) fills an empty key.
template <typename Describe>
std::vector<Indices> classify(int items, Describe describe) {
  std::unordered_map<Key, int, KeyHash> seen;
  std::vector<Indices> members;
  Key key;
  for (int item = 0; item < items; ++item) {
    key.clear();
    describe(item, key);
    const auto entry = seen.try_emplace(key, count(members));
    if (entry.second) members.emplace_back();
    members[entry.first->second].push_back(item);
  }
  return members;
}

}  // namespace agreemix

#endif
