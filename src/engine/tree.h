// The groups of every level, arranged by shape. Groups of one shape have the same design all the
// way down, so they share their matrix work and their vectors sit side by side.
#ifndef AGREEMIX_ENGINE_TREE_H
#define AGREEMIX_ENGINE_TREE_H

#include <vector>

#include "engine/problem.h"

namespace agreemix {

struct Shape {
  struct Child {
    int shape;
    int copies;
  };
  int first = 0;  // its nodes are first, ..., first + nodes - 1
  int nodes = 0;
  int copies = 0;  // of groups with this shape: more than the nodes once the tree is pruned
  std::vector<Child> children;  // of one node
};

struct Tier {
  std::vector<Shape> shapes;
  Indices group;   // by node: its number in the nesting
  Indices parent;  // by node: a node of the tier above

  Indices groups_of(const Shape& shape) const {
    return {group.begin() + shape.first, group.begin() + shape.first + shape.nodes};
  }
};

// A tier for each level, outermost first.
std::vector<Tier> build_tree(const Problem& problem);

// Removes the outermost nodes that are not `kept`, with all that lies below them.
void prune_tree(std::vector<Tier>& tree, const std::vector<bool>& kept);

}  // namespace agreemix

#endif
