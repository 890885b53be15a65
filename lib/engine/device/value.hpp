// From registers to meaning.
#pragma once

#include <compare>
#include <variant>

#include "device/decoder.hpp"

namespace fbus::device {

/// The reason of a value that the device has marked as missing, or whose formula has no result.
inline constexpr std::string_view not_available = "not available";

/// The same in SunSpec's words.
inline constexpr std::string_view not_implemented = "not implemented";

struct Value {
    enum class Quality : std::uint8_t {
        whole,
        unscaled,  ///< Its scale is not known: `content` is the raw number, and there is no unit of measure
        partial,   ///< Only some of its registers are known: there is no content
    };
    using Content = std::variant<std::monostate, Decimal, float, double, std::string, Words>;

    const Point* point = nullptr;
    Content content;  ///< Text is safe to print
    Words raw;
    Quality quality = Quality::whole;
    std::string_view uom;               ///< A view into the decoder
    std::string label;                  ///< An enumeration's name for it, or the names of its flags that are set
    std::string state;                  ///< The device's state beside it, if the point asks for one
    std::string note;                   ///< Why it is not whole, or else its point's note
    bool remembered = false;            ///< Its scale comes from an earlier reply
    std::optional<Duration> scale_age;  ///< And how much earlier, where there is a clock
    bool alarm = false;
    std::string_view invalid;  ///< Why the device says that it cannot be trusted; a view into the decoder

    /// Sets each member as for a fresh value of `of`, but keeps the room of its strings and registers.
    void reset(const Point& of) {
        point = &of;
        content = std::monostate{};
        raw.clear();
        quality = Quality::whole;
        uom = {};
        invalid = {};
        label.clear();
        state.clear();
        note.clear();
        remembered = alarm = false;
        scale_age.reset();
    }

    [[nodiscard]] bool is_valid() const { return quality == Quality::whole && invalid.empty(); }
    /// The content as people and scripts read it. Floats have the fewest digits that read back the same.
    [[nodiscard]] std::string text() const;
    /// Empty for an invalid value, and for one that is no number.
    [[nodiscard]] std::optional<double> number() const { return invalid.empty() ? unchecked_number() : std::nullopt; }
    /// The same even if it is invalid: only for showing what was on the wire, beside the reason.
    [[nodiscard]] std::optional<double> unchecked_number() const;
    /// Outside the point's range, or not among its labels.
    [[nodiscard]] bool out_of_range() const;
};

/// What was seen of a device before the memory at hand.
class History {
public:
    struct Recalled {
        std::span<const std::uint16_t> raw;  ///< Valid until the history changes
        std::optional<Duration> age;
    };
    [[nodiscard]] virtual std::optional<Recalled> recall(const Point& point) const = 0;

protected:
    ~History() = default;
};

/// The value of `point`; empty if nothing of it is known. `decoder` is null for a point given by its address.
/// Scales that `memory` lacks may come from `history`.
std::optional<Value> interpret(const Decoder* decoder, const Point& point, const Memory& memory,
                               const History* history = nullptr);

/// The values of those `points` of which something is known. They lie in `room`, whose memory is used again.
std::span<const Value> interpret_all(const Decoder& decoder, std::span<const Point* const> points, const Memory& memory,
                                     const History* history, std::vector<Value>& room);

/// The value in `raw`, with no state, alarm or validity.
Value plain_value(const Decoder& decoder, const Point& point, Words raw, const Memory& memory);

/// Unordered for a value that is no number.
std::partial_ordering compare(const Value& value, Decimal other);

/// The number that the bits of an integer point stand for, before any scale.
Decimal integer_of(const Point& point, std::uint64_t field);

/// What one step of an integer point is worth. Empty if that depends on a point that `memory` lacks.
std::optional<Decimal> step_of(const Decoder* decoder, const Point& point, const Memory& memory);

/// A value without its name: "20.9 vol% [alarm1]", "bus (1)".
void append_value(TextBuffer& out, const Value& value);
std::string describe_value(const Value& value);

/// "0 to 3000 pulses", "0 none, 1 high", or "".
std::string describe_range(const Point& point);

/// The number that `label` names for this point, in either letter case.
std::optional<std::uint64_t> label_value(const Point& point, std::string_view label);

/// Between the order on the wire and most significant first; it is its own inverse.
Words reorder(Words words, ByteOrder order);

}  // namespace fbus::device
