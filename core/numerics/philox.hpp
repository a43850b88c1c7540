// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011): random bits as a function of a counter and a key.
#pragma once

#include "core/portable.hpp"

namespace episweep::inline EPISWEEP_TARGET {

struct RandomBits {
  std::uint32_t word[4];

  // One of two numbers strictly between 0 and 1.
  EPISWEEP_HD double uniform(int which) const {
    const std::uint64_t bits = (static_cast<std::uint64_t>(word[2 * which]) << 20) | (word[2 * which + 1] >> 12);
    return (static_cast<double>(bits) + 0.5) * 0x1p-52;
  }
};

EPISWEEP_INLINE RandomBits philox(RandomBits counter, std::uint32_t key_low, std::uint32_t key_high) {
  for (int round = 0; round < 10; ++round, key_low += 0x9E3779B9U, key_high += 0xBB67AE85U) {
    const std::uint64_t first = std::uint64_t{0xD2511F53U} * counter.word[0];
    const std::uint64_t second = std::uint64_t{0xCD9E8D57U} * counter.word[2];
    counter = {
        {static_cast<std::uint32_t>(second >> 32) ^ counter.word[1] ^ key_low, static_cast<std::uint32_t>(second),
         static_cast<std::uint32_t>(first >> 32) ^ counter.word[3] ^ key_high, static_cast<std::uint32_t>(first)}};
  }
  return counter;
}

}  // namespace episweep::inline EPISWEEP_TARGET
