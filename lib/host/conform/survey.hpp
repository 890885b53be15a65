// Finds out what the device has, for the rules that need to know. Each question is put to it only once.
#pragma once

#include "conform/tester.hpp"

namespace fbus::conform {

inline constexpr std::array register_tables{Table::holding, Table::input};
inline constexpr std::array bit_tables{Table::coil, Table::discrete};

/// A read in that table: one that is known to be allowed, else of its address 0.
device::Range first_range_of(const Tester& test, Table table);
/// Whether the device has the function that reads the table, though perhaps nothing at `first_range_of`.
bool offers(Tester& test, Table table);
/// Whether it answers the read of `first_range_of`.
bool can_read(Tester& test, Table table);

Probe diagnostic_request(const Tester& test, std::string what, std::uint16_t sub_function, std::uint16_t data);
Probe loopback_request(const Tester& test);
Probe identification_request(const Tester& test, std::uint8_t level, std::uint8_t object);

/// Reads that few devices can answer, far from the start of the valid range's table. A decoder's own are left out.
std::vector<device::Range> unlikely_ranges(const Tester& test);
/// The first of those that the device does not answer normally.
std::optional<device::Range> find_missing_range(Tester& test);

/// The valid read, for another unit or for all.
Probe valid_read_for(const Tester& test, std::uint8_t unit);
/// The valid read with one bit of its checksum wrong, in the byte that is `from_end` before the last.
Probe read_with_bad_checksum(const Tester& test, std::size_t from_end);
/// Whether the device under test answered, though perhaps with a damaged frame.
bool drew_reply(const Tester& test, const Exchange& exchange);
/// Ends the check unless a broadcast got silence from the device under test.
void require_broadcast_ignored(Tester& test, const Exchange& exchange);

}  // namespace fbus::conform
