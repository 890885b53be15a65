// The ways in which some devices depart from the specification. None is ever assumed.
#pragma once

#include <array>

#include "base/hex.hpp"
#include "core/pdu.hpp"
#include "device/decoder.hpp"

namespace fbus::device {

inline constexpr std::array<std::string_view, 3> quirk_names{"swapped-crc", "two-byte-count", "wide-registers"};

/// Throws Error.
Quirks parse_quirk(std::string_view name);
std::vector<std::string> names_of(Quirks quirks);

/// Those of each unit: its decoder's, and those that the user has named for the whole bus.
class BusQuirks {
public:
    BusQuirks() = default;
    BusQuirks(Quirks of_all, const Bindings& bindings);

    void add(std::uint8_t unit, Quirks quirks) {
        units_.at(unit) = units_.at(unit) | quirks;
        any_ = any_ || quirks != Quirks::none;
    }

    [[nodiscard]] Quirks of(std::uint8_t unit) const { return units_.at(unit); }
    [[nodiscard]] bool any() const { return any_; }

private:
    std::array<Quirks, 256> units_{};
    bool any_ = false;
};

/// Whether `range` is one or more registers of 32 bits. A value of an odd number of words is in plain registers.
constexpr bool is_wide(Quirks quirks, const Range& range) {
    return has(quirks, Quirks::wide_registers) && !holds_bits(range.table) && range.count % 2 == 0;
}

/// The size of the RTU frame that begins with `start`, which has three bytes at least.
Length quirky_length(Quirks quirks, Side side, ByteView start);
/// Whether the CRC is right, in either order if the quirks allow that.
bool crc_fits(Quirks quirks, ByteView frame);
/// The body with a byte count of one byte.
Bytes standard_body(Quirks quirks, Side side, ByteView body);
/// The RTU frame that a device with these quirks makes of a reply.
Bytes quirky_reply(Quirks quirks, ByteView body);

/// The four bytes of each register in a write, or in the reply to a read of `count` registers. Empty if they have two.
ByteView wide_data(Side side, ByteView body, std::size_t count);

}  // namespace fbus::device
