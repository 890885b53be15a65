// Chooses the harmless reads that the master adds for safety: the echo probe and the barrier.
#pragma once

#include "device/decoder.hpp"
#include "master/exchange/open_requests.hpp"

namespace fbus::master {

/// A read of the first register or bit that `request` writes, or else of something that the unit has. Whatever comes
/// back shows whether the adapter echoes. `decoder` may be null. A `wide` register is read as two words.
Bytes probe_for(ByteView request, const device::Decoder* decoder, bool wide);

/// A read whose reply cannot be mistaken for the one to `request`: see OpenRequests. Each miss brings another kind.
Bytes barrier_for(ByteView request, const device::Decoder* decoder, const OpenRequests& open);

}  // namespace fbus::master
