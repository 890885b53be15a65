// From what a user wrote to points of units.
#pragma once

#include <deque>

#include "base/error.hpp"
#include "device/decoder.hpp"
#include "device/quirks.hpp"
#include "device/spelling.hpp"

namespace fbus::master {

struct Target {
    std::uint8_t unit = 0;
    const device::Decoder* decoder = nullptr;  ///< The unit's, even for a point given by its address
    const device::Point* point = nullptr;
    bool named = false;            ///< The point is the decoder's own
    bool needs_fixed_uom = false;  ///< Find out whether the device can change the point's unit of measure

    bool on_wide_bus = false;  ///< The user says that all units have registers of 32 bits

    [[nodiscard]] bool has_wide_registers() const {
        return on_wide_bus || (decoder != nullptr && has(decoder->rules.quirks, device::Quirks::wide_registers));
    }
    [[nodiscard]] bool is_wide(const device::Range& range) const {
        return has_wide_registers() && device::is_wide(device::Quirks::wide_registers, range);
    }
    /// The decoder that the point's scale and state come from.
    [[nodiscard]] const device::Decoder* owner() const { return named ? decoder : nullptr; }
};
using Targets = std::vector<Target>;

/// Owns the points that were given by address, so it must outlive its targets. Every mistake is an Error.
class Selector {
public:
    static constexpr std::size_t most_targets = 300'000;

    /// `chosen` are the units that a point with no "UNIT:" is meant for.
    Selector(device::Bindings bindings, std::vector<std::uint8_t> chosen, device::AddressBase base,
             device::Quirks quirks = device::Quirks::none)
        : bindings_(std::move(bindings)),
          chosen_(std::move(chosen)),
          base_(base),
          wide_(has(quirks, device::Quirks::wide_registers)) {}

    /// For a read: of each chosen unit that has the point. A name may end in `*`.
    Targets everywhere(std::string_view text);
    Targets everywhere(const std::vector<std::string>& texts);
    /// For a write: it must be clear which unit is meant.
    Targets in_one_unit(std::string_view text);

    enum class Part : std::uint8_t { readings, settings, everything };
    /// Of the chosen units. `notice` hears of each that has no decoder, or none of those points.
    [[nodiscard]] Targets whole_devices(
        Part part, const Notice& notice = [](const std::string&) {}) const;

    /// From now on, a point with no "UNIT:" is meant for this unit alone.
    void choose(std::uint8_t unit) { chosen_ = {unit}; }

    [[nodiscard]] const device::Decoder* decoder(std::uint8_t unit) const {
        return device::find_decoder(bindings_, unit);
    }

private:
    Targets in_unit(std::uint8_t unit, std::string_view text, bool patterns);

    device::Bindings bindings_;
    std::vector<std::uint8_t> chosen_;
    device::AddressBase base_;
    bool wide_;
    std::deque<device::Point> points_;
};

/// Until its chain is read, a SunSpec unit's points are only an example, whose addresses must never be written.
Error sunspec_is_read_only(std::string_view point);

/// A point of a decoder by its name. Throws Error.
Target named_target(std::uint8_t unit, const device::Decoder& decoder, std::string_view name);

}  // namespace fbus::master
