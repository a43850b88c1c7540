// Arrays that start on a cache line, so that no SIMD load or store of them straddles two.
#pragma once

#include <new>
#include <vector>

namespace episweep {

template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t line{64};

  LineAllocator() = default;
  template <class Other>
  explicit LineAllocator(const LineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), line)); }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, line); }
  bool operator==(const LineAllocator&) const = default;
};

using AlignedNumbers = std::vector<double, LineAllocator<double>>;

}  // namespace episweep
