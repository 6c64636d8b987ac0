# Adds the kernels that are compiled once per instruction set to the target _core.
function(qx_add_simd_level level)
  add_library(simd_${level} OBJECT simd/kernels.cpp)
  target_compile_definitions(simd_${level} PRIVATE QX_SIMD_TABLE=${level}_kernels)
  target_compile_options(simd_${level} PRIVATE ${ARGN})
  target_sources(_core PRIVATE $<TARGET_OBJECTS:simd_${level}>)
endfunction()

target_sources(_core PRIVATE simd/dispatch.cpp)
qx_add_simd_level(baseline)

# The compiler knows the target better than CMAKE_SYSTEM_PROCESSOR does in a cross build.
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("
  #ifndef __x86_64__
  #error
  #endif
  int main() {}" QX_X86_64)
if(QX_X86_64)
  qx_add_simd_level(avx2 -mavx2)
  qx_add_simd_level(avx512 -mavx512f -mavx512dq)
  set_source_files_properties(simd/dispatch.cpp PROPERTIES COMPILE_DEFINITIONS QX_X86_64)
endif()
