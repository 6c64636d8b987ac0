include_directories(.)

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "/cpp/(bindings|simd)/[^/]*$")
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)

add_library(kernels OBJECT ${kernel_sources})
pybind11_add_module(_core ${binding_sources})
target_link_libraries(_core PRIVATE kernels Threads::Threads)
# The bindings only pass arguments on. Compiled one by one, or optimised hard, they would take
# several times as long to build as all the kernels.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(_core PRIVATE -O1)
include(simd/simd.cmake)

install(TARGETS _core DESTINATION qx)
