// Random and quasi-random numbers that follow from a seed and an index alone.
#pragma once

#include <cstdint>
#include <vector>

namespace episweep {

// 64 well-mixed bits for each key and index.
std::uint64_t scatter(std::uint64_t key, std::uint64_t index);

// A number strictly between 0 and 1.
double unit_interval(std::uint64_t bits);

// The image of `index` under a permutation of 0 to count - 1.
std::uint64_t shuffled(std::uint64_t index, std::uint64_t count, std::uint64_t key);

// Sobol' points (Joe and Kuo's direction numbers, from Boost) with a nested scramble of their digits.
class SobolSequence {
 public:
  explicit SobolSequence(std::size_t dimensions);
  double at(std::uint32_t index, std::size_t dimension, std::uint64_t key) const;

 private:
  std::vector<std::uint32_t> directions_;  // 32 a dimension, lowest digit first
};

}  // namespace episweep
