# The libraries that a program needs to link with episweep.
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp REQUIRED)  # its CMake package asks for xtl, which is not needed
find_package(PkgConfig REQUIRED)
pkg_check_modules(EPISWEEP_SYSTEM REQUIRED IMPORTED_TARGET GLOBAL netcdf hdf5 cairo libxxhash)

# Enables CUDA if a toolkit of version 12 or later is found. Code is built for sm_75, with PTX for later GPUs.
macro(episweep_find_cuda)
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
      set(CMAKE_CUDA_ARCHITECTURES 75)
    endif()
    enable_language(CUDA)
    find_package(CUDAToolkit 12)
  endif()
  if(NOT CUDAToolkit_FOUND)
    set(EPISWEEP_CUDA OFF)
  endif()
endmacro()
