#include "core/product.h"

#include <algorithm>
#include <array>
#include <atomic>

#include "core/work.h"

// Windows is left out because GCC does not align its stack for AVX there.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define AGREEMIX_AVX2
#include <immintrin.h>
#endif

namespace agreemix {
namespace {

// Calls use() with the operand as one of Eigen's matrices.
template <typename Use>
void as_eigen(const Operand& x, Use use) {
  using Block = Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>;
  if (x.row_step == 1) {
    use(Block(x.data, x.rows, x.columns, Eigen::OuterStride<>(std::max(x.column_step, x.rows))));
  } else {
    use(Block(x.data, x.columns, x.rows, Eigen::OuterStride<>(x.row_step)).transpose());
  }
}

void portable_product(Eigen::Ref<Matrix>& out, const Operand& a, const Operand& b, double factor) {
  as_eigen(a, [&](const auto& left) {
    as_eigen(b, [&](const auto& right) { out.noalias() += factor * left * right; });
  });
}

#ifdef AGREEMIX_AVX2

constexpr Index kLanes = 4;
constexpr Index kPanelRows = 3 * kLanes;  // by 4 columns, its sums fill 12 of the 16 registers
constexpr Index kPanelDepth = 256;

// Up to 12 rows of a, with contiguous columns, and where their product goes.
struct Panel {
  const double* a;
  Index a_step;
  Index rows;
  Index depth;
  double* out;
  Index out_step;
  double factor;
};

// The panel times `Columns` columns of b. Only the last vector of rows can be partial.
template <int Vectors, int Columns>
__attribute__((target("avx2,fma"))) void tile(const Panel& panel, const Operand& b, Index first) {
  const __m256i last = _mm256_cmpgt_epi64(_mm256_set1_epi64x(panel.rows - kLanes * (Vectors - 1)),
                                          _mm256_setr_epi64x(0, 1, 2, 3));
  __m256d sums[Vectors * Columns] = {};  // NOLINT(*-avoid-c-arrays): std::array drops the alignment
  const double* left = panel.a;
  const double* right = b.data + first * b.column_step;
  for (Index k = 0; k < panel.depth; ++k, left += panel.a_step, right += b.row_step) {
    __m256d column[Vectors];  // NOLINT(*-avoid-c-arrays)
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) {
      const double* from = left + kLanes * v;
      column[v] = v + 1 < Vectors ? _mm256_loadu_pd(from) : _mm256_maskload_pd(from, last);
    }
#pragma GCC unroll 4
    for (int j = 0; j < Columns; ++j) {
      const __m256d entry = _mm256_set1_pd(right[j * b.column_step]);
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) {
        sums[j * Vectors + v] = _mm256_fmadd_pd(column[v], entry, sums[j * Vectors + v]);
      }
    }
  }
  // Masked stores are slow on some processors, so the sums leave through memory.
  std::array<double, kLanes * Vectors * Columns> values;  // NOLINT(*-member-init)
#pragma GCC unroll 12
  for (int k = 0; k < Vectors * Columns; ++k) _mm256_storeu_pd(&values[kLanes * k], sums[k]);
  const __m256d factor = _mm256_set1_pd(panel.factor);
  for (int j = 0; j < Columns; ++j) {
    double* to = panel.out + (first + j) * panel.out_step;
    const double* from = &values[kLanes * Vectors * j];
    Index i = 0;
    for (; i + kLanes <= panel.rows; i += kLanes) {
      _mm256_storeu_pd(to + i,
                       _mm256_fmadd_pd(factor, _mm256_loadu_pd(from + i), _mm256_loadu_pd(to + i)));
    }
    for (; i < panel.rows; ++i) to[i] += panel.factor * from[i];
  }
}

template <int Vectors>
void sweep(const Panel& panel, const Operand& b) {
  Index first = 0;
  for (; first + 4 <= b.columns; first += 4) tile<Vectors, 4>(panel, b, first);
  if (b.columns - first == 3) tile<Vectors, 3>(panel, b, first);
  if (b.columns - first == 2) tile<Vectors, 2>(panel, b, first);
  if (b.columns - first == 1) tile<Vectors, 1>(panel, b, first);
}

void vector_product(Eigen::Ref<Matrix>& out, const Operand& a, const Operand& b, double factor) {
  std::array<double, kPanelRows * kPanelDepth> packed;  // NOLINT(*-member-init)
  for (Index start = 0; start < a.columns; start += kPanelDepth) {
    Operand right = b;
    right.data += start * b.row_step;
    for (Index row = 0, rows = 0; row < a.rows; row += rows) {
      // Two panels of two vectors are faster than three vectors and then one.
      const Index left = a.rows - row;
      rows = left > kPanelRows && left <= 4 * kLanes ? 2 * kLanes : std::min(left, kPanelRows);
      const double* from = a.data + row * a.row_step + start * a.column_step;
      Panel panel{from,         a.column_step,     rows,  std::min(a.columns - start, kPanelDepth),
                  &out(row, 0), out.outerStride(), factor};
      if (a.row_step != 1 || a.column_step > kPanelDepth) {
        for (Index k = 0; k < panel.depth; ++k) {
          for (Index i = 0; i < rows; ++i)
            packed[k * kPanelRows + i] = from[i * a.row_step + k * a.column_step];
        }
        panel.a = packed.data();
        panel.a_step = kPanelRows;
      }
      if (rows > 2 * kLanes) {
        sweep<3>(panel, right);
      } else if (rows > kLanes) {
        sweep<2>(panel, right);
      } else {
        sweep<1>(panel, right);
      }
    }
  }
}

bool has_vector_instructions() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

#else

bool has_vector_instructions() { return false; }
constexpr auto vector_product = portable_product;

#endif

std::atomic<bool>& vectors_in_use() {
  static std::atomic<bool> used{has_vector_instructions()};
  return used;
}

}  // namespace

void add_product(Eigen::Ref<Matrix> out, const Operand& a, const Operand& b, double factor) {
  eigen_assert(out.rows() == a.rows && out.cols() == b.columns && a.columns == b.rows);
  if (out.size() == 0 || a.columns == 0) return;
  // A slice of b stays in the cache, and between slices the work can be interrupted.
  const Index width = std::max<Index>(64, 32768 / a.columns);
  for (Index first = 0; first < b.columns; first += width) {
    Operand slice = b;
    slice.data += first * b.column_step;
    slice.columns = std::min(width, b.columns - first);
    Eigen::Ref<Matrix> part = out.middleCols(first, slice.columns);
    (vectors_in_use() ? vector_product : portable_product)(part, a, slice, factor);
    add_work(2.0 * static_cast<double>(part.size() * a.columns));
  }
}

bool use_vector_instructions(bool wanted) {
  return vectors_in_use() = wanted && has_vector_instructions();
}

}  // namespace agreemix
