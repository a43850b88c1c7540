#include "host/design/sequences.hpp"

#include <bit>
#include <boost/random/sobol.hpp>

namespace episweep {
namespace {

std::uint32_t reversed(std::uint32_t x) {
  x = ((x & 0x55555555U) << 1) | ((x >> 1) & 0x55555555U);
  x = ((x & 0x33333333U) << 2) | ((x >> 2) & 0x33333333U);
  return __builtin_bswap32(((x & 0x0F0F0F0FU) << 4) | ((x >> 4) & 0x0F0F0F0FU));
}

// The multipliers are those of SplitMix64 (Steele, Lea and Flood).
std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9U;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EBU;
  return x ^ (x >> 31);
}

}  // namespace

std::uint64_t scatter(std::uint64_t key, std::uint64_t index) {
  return mix(mix(key + 1) + index * 0x9E3779B97F4A7C15U);
}

double unit_interval(std::uint64_t bits) { return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52; }

// A Feistel network on the next power of four, repeated until it lands in range.
std::uint64_t shuffled(std::uint64_t index, std::uint64_t count, std::uint64_t key) {
  const auto half = (std::bit_width(count) + 1) / 2;
  const std::uint64_t mask = (std::uint64_t{1} << half) - 1;
  do {
    for (std::uint64_t round = 0; round < 6; ++round) {
      const std::uint64_t low = index & mask;
      index = (low << half) | (((index >> half) ^ scatter(key + round, low)) & mask);
    }
  } while (index >= count);
  return index;
}

SobolSequence::SobolSequence(std::size_t dimensions) : directions_(32 * dimensions) {
  boost::random::sobol engine(dimensions);
  for (std::size_t bit = 0; bit < 32; ++bit) {
    engine.seed((std::uint64_t{2} << bit) - 2);  // the point whose Gray code is this one bit
    for (std::size_t d = 0; d < dimensions; ++d) directions_[32 * d + bit] = reversed(engine() >> 32);
  }
}

double SobolSequence::at(std::uint32_t index, std::size_t dimension, std::uint64_t key) const {
  std::uint32_t digits = 0;
  for (std::uint32_t rest = index; rest != 0; rest &= rest - 1)
    digits ^= directions_[32 * dimension + std::countr_zero(rest)];
  // Sums and even products carry only upward, so each digit is flipped by a function of the digits before it.
  std::uint64_t bits = scatter(key, dimension);
  for (int round = 0; round < 4; ++round) {
    digits += static_cast<std::uint32_t>(bits);
    digits ^= digits * (static_cast<std::uint32_t>(bits >> 32) & ~1U);
    bits = mix(bits);
  }
  return (reversed(digits) + 0.5) * 0x1p-32;
}

}  // namespace episweep
