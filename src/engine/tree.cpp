#include "engine/tree.h"

#include "core/classify.h"

namespace agreemix {
namespace {

Tier arrange(const std::vector<Indices>& classes) {
  Tier tier;
  for (const Indices& members : classes) {
    tier.shapes.push_back({count(tier.group), count(members), count(members), {}});
    tier.group.insert(tier.group.end(), members.begin(), members.end());
  }
  return tier;
}

Tier tier_above(Tier& below, const Indices& parent_group, int parents) {
  // Visiting the shapes in order leaves each list sorted, so the order of siblings is immaterial.
  std::vector<std::vector<Shape::Child>> children(parents);
  for (int shape = 0; shape < count(below.shapes); ++shape) {
    for (const int group : below.groups_of(below.shapes[shape])) {
      auto& list = children[parent_group[group]];
      if (list.empty() || list.back().shape != shape) list.push_back({shape, 0});
      ++list.back().copies;
    }
  }
  Tier tier = arrange(classify(parents, [&](int parent, Key& key) {
    for (const Shape::Child& child : children[parent]) {
      key.push_back(child.shape);
      key.push_back(child.copies);
    }
  }));
  for (Shape& shape : tier.shapes) shape.children = children[tier.group[shape.first]];
  Indices node_of(parents);
  for (int node = 0; node < parents; ++node) node_of[tier.group[node]] = node;
  for (const int group : below.group) below.parent.push_back(node_of[parent_group[group]]);
  return tier;
}

}  // namespace

std::vector<Tier> build_tree(const Problem& problem) {
  const Nesting& nesting = problem.nesting;
  std::vector<Tier> tree(nesting.levels());
  tree.back() = arrange(leaf_shapes(problem));
  for (int level = nesting.levels() - 1; level > 0; --level) {
    Indices parent_group(nesting.groups(level));
    for (int leaf = 0; leaf < nesting.leaves(); ++leaf) {
      parent_group[nesting.group[level][leaf]] = nesting.group[level - 1][leaf];
    }
    tree[level - 1] = tier_above(tree[level], parent_group, nesting.groups(level - 1));
  }
  return tree;
}

void prune_tree(std::vector<Tier>& tree, const std::vector<bool>& kept) {
  Indices above;  // each node's new place in the tier above, or -1
  for (Tier& tier : tree) {
    const bool top = tier.parent.empty();
    Tier pruned{tier.shapes, {}, {}};
    Indices place(tier.group.size(), -1);
    for (Shape& shape : pruned.shapes) {
      const int first = count(pruned.group);
      for (int node = shape.first; node < shape.first + shape.nodes; ++node) {
        if (top ? !kept[node] : above[tier.parent[node]] < 0) continue;
        place[node] = count(pruned.group);
        pruned.group.push_back(tier.group[node]);
        if (!top) pruned.parent.push_back(above[tier.parent[node]]);
      }
      shape.first = first;
      shape.nodes = count(pruned.group) - first;
    }
    tier = std::move(pruned);
    above.swap(place);
  }
}

}  // namespace agreemix
