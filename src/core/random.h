// Random numbers that depend only on a seed and a stream's number, on every platform and thread.
#ifndef AGREEMIX_CORE_RANDOM_H
#define AGREEMIX_CORE_RANDOM_H

#include <cmath>
#include <cstdint>
#include <random>

#include "core/linalg.h"

namespace agreemix {

// The standard fixes the generator's output but not its distributions', so those are written here.
class Random {
 public:
  Random(int seed, int stream) {
    std::seed_seq sequence{static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(stream)};
    generator_.seed(sequence);
  }

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(generator_() >> 12U) + 0.5) * 0x1p-52; }

  int below(int bound) { return static_cast<int>(uniform() * bound); }

  // Marsaglia's polar method, which gives two at a time.
  double normal() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    while (true) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double radius = u * u + v * v;
      if (radius >= 1) continue;
      const double scale = std::sqrt(-2 * std::log(radius) / radius);
      spare_ = v * scale;
      return u * scale;
    }
  }

  Matrix normals(Index rows, Index columns) {
    Matrix out(rows, columns);
    for (Index k = 0; k < out.size(); ++k) out(k) = normal();
    return out;
  }

 private:
  std::mt19937_64 generator_;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace agreemix

#endif
