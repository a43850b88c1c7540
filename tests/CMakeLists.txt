# Nothing here is installed, and the stand-in must be found in the build folder.
set(CMAKE_BUILD_WITH_INSTALL_RPATH OFF)

find_package(GTest REQUIRED)
include(GoogleTest)
get_target_property(types engine EPISWEEP_MODELS)

add_library(test_models OBJECT)
episweep_list_models(test_models ${types})
target_link_libraries(test_models PUBLIC episweep::engine)

function(episweep_test name)
  add_executable(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  target_link_libraries(${name} PRIVATE test_models episweep::engine GTest::gtest_main)
  target_compile_options(${name} PRIVATE -O1)
  gtest_discover_tests(${name} TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endfunction()

episweep_test(unit core/extrapolated_test.cpp core/galerkin_test.cpp core/numerics_test.cpp core/periodic_checks_test.cpp
  host/parsers_test.cpp host/perron_test.cpp host/quota_test.cpp host/random_tables_test.cpp host/tables_test.cpp)
episweep_test(language_text language/group_tables_test.cpp language/lowering_test.cpp
  language/random_expressions_test.cpp language/syntax_test.cpp)
episweep_test(dispatch cuda/cross_check_test.cpp cuda/dispatch_test.cpp)

if(EPISWEEP_HAS_ASMJIT AND avx2 IN_LIST EPISWEEP_ISAS AND avx512 IN_LIST EPISWEEP_ISAS)
  episweep_test(machine_code host/machine_code_test.cpp)
  foreach(isa avx2 avx512)
    add_library(run_routine_${isa} OBJECT host/run_routine.cpp)
    target_include_directories(run_routine_${isa} PRIVATE ${PROJECT_SOURCE_DIR} ${XSIMD_INCLUDE_DIR})
    target_compile_options(run_routine_${isa} PRIVATE ${EPISWEEP_KERNEL_FLAGS} ${EPISWEEP_FLAGS_${isa}})
    target_compile_definitions(run_routine_${isa} PRIVATE EPISWEEP_TARGET=tested_${isa})
    target_link_libraries(machine_code PRIVATE run_routine_${isa})
  endforeach()
endif()

# The GPU's indexing, barriers and reductions, run on host threads.
foreach(sanitizer thread address)
  episweep_test(teams_${sanitizer} cuda/teams_test.cpp)
  target_compile_options(teams_${sanitizer} PRIVATE -fsanitize=${sanitizer} -g1)
  # A namespace of their own keeps the linker from taking the library's plain copies.
  target_compile_definitions(teams_${sanitizer} PRIVATE EPISWEEP_TARGET=checked)
  target_link_options(teams_${sanitizer} PRIVATE -fsanitize=${sanitizer})
endforeach()

find_path(THRUST_INCLUDE_DIR thrust/tabulate.h HINTS ${CUDAToolkit_INCLUDE_DIRS} PATH_SUFFIXES cccl)
if(THRUST_INCLUDE_DIR)
  episweep_test(pipeline cuda/pipeline_test.cpp)
  target_include_directories(pipeline SYSTEM PRIVATE ${THRUST_INCLUDE_DIR})
  target_compile_definitions(pipeline PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
else()
  add_test(NAME pipeline.NeedsThrust COMMAND ${CMAKE_COMMAND} -E false)
  set_tests_properties(pipeline.NeedsThrust PROPERTIES SKIP_RETURN_CODE 1)
endif()

add_custom_target(machine_bounds)
foreach(isa IN LISTS EPISWEEP_ISAS)
  add_executable(bounds_${isa} EXCLUDE_FROM_ALL bench/machine_bounds.cpp)
  set_target_properties(bounds_${isa} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  target_include_directories(bounds_${isa} PRIVATE ${PROJECT_SOURCE_DIR} ${XSIMD_INCLUDE_DIR})
  target_compile_options(bounds_${isa} PRIVATE ${EPISWEEP_KERNEL_FLAGS} ${EPISWEEP_FLAGS_${isa}})
  add_dependencies(machine_bounds bounds_${isa})
endforeach()

# The command with baseline kernels that count their operations. The linker takes them in place of the library's.
add_executable(counting EXCLUDE_FROM_ALL "${PROJECT_BINARY_DIR}/generated/episweep_main.cpp")
list(GET EPISWEEP_ISAS 0 narrowest)
foreach(type IN LISTS types)
  target_sources(counting PRIVATE "${PROJECT_BINARY_DIR}/sweeps/generated/${type}_${narrowest}.cpp")
endforeach()
set_target_properties(counting PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
target_compile_options(counting PRIVATE ${EPISWEEP_KERNEL_FLAGS} -O1
  "SHELL:-include \"${CMAKE_CURRENT_SOURCE_DIR}/bench/count_operations.hpp\"")
target_link_libraries(counting PRIVATE test_models episweep::engine)
add_dependencies(machine_bounds counting)

foreach(program chunk_cost solve_cost)
  add_executable(${program} EXCLUDE_FROM_ALL bench/${program}.cpp)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  target_link_libraries(${program} PRIVATE test_models episweep::engine)
endforeach()
add_custom_target(bench_programs DEPENDS chunk_cost solve_cost machine_bounds)

if(EPISWEEP_CUDA)
  add_subdirectory(stand_in)
endif()
