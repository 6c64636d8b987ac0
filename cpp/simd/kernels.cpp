// The one file that is compiled for each instruction set. All that it includes has internal
// linkage.
#include "simd/kernels.hpp"

#include "simd/draw.hpp"
#include "simd/many_servers.hpp"
#include "simd/one_server.hpp"
#include "simd/replay.hpp"

namespace qx::simd {

extern const Kernels QX_SIMD_TABLE = {words,        draw,  one_server, one_server_on_atoms,
                                      many_servers, replay};

}  // namespace qx::simd
