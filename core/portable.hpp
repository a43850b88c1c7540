// What lets one source compile for the host, each instruction set and the device.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#if defined(__CUDACC__)
#define EPISWEEP_HD __host__ __device__
#define EPISWEEP_INLINE __host__ __device__ __forceinline__
#define EPISWEEP_APART __host__ __device__ __noinline__
#define EPISWEEP_FLAT __host__ __device__
#else
#define EPISWEEP_HD
#define EPISWEEP_INLINE inline __attribute__((always_inline))
#define EPISWEEP_APART __attribute__((noinline))  // for a large function with several callers
#define EPISWEEP_FLAT __attribute__((flatten))  // all that it calls is inlined, and SIMD numbers stay in registers
#endif

// Unrolls a short loop of fixed length, so that its arrays live in registers.
#if defined(__CUDA_ARCH__)
#define EPISWEEP_UNROLL _Pragma("unroll")
#elif defined(__CUDACC__)
#define EPISWEEP_UNROLL
#else
#define EPISWEEP_UNROLL _Pragma("GCC unroll 32")
#endif

// Hides where a pointer points. GCC would otherwise keep a sliding window of loads in registers, and spill the
// sums.
#if defined(__CUDACC__)
#define EPISWEEP_RELOAD(pointer) static_cast<void>(pointer)
#else
#define EPISWEEP_RELOAD(pointer) asm("" : "+r"(pointer))
#endif

// All code in core/ sits in an inline namespace named after its target. Without it the linker would keep one
// copy of each inline function, and baseline code could end up calling the AVX-512 copy.
#ifndef EPISWEEP_TARGET
#define EPISWEEP_TARGET scalar
#endif

namespace episweep {

inline constexpr int warp_threads = 32;
inline constexpr double pi = 3.14159265358979323846;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

}  // namespace episweep
