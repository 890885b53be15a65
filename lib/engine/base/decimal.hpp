// Exact decimal numbers, so that a scaled value is printed and written without rounding.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/text_buffer.hpp"

namespace fbus {

/// An exact decimal number that remembers its places: 20.9 is 209 with one place, and prints as 20.9.
/// Arithmetic gives nothing rather than a rounded result.
class Decimal {
public:
    static constexpr int most_places = 30;

    constexpr Decimal() = default;
    constexpr Decimal(bool negative, std::uint64_t digits, int places)
        : digits_(digits), places_(places), negative_(negative && digits != 0) {}
    constexpr explicit Decimal(std::int64_t whole, int places = 0)
        : Decimal(whole < 0, whole < 0 ? 0 - static_cast<std::uint64_t>(whole) : static_cast<std::uint64_t>(whole),
                  places) {}

    /// "-20.9", "1e3" or "0x1F".
    static std::optional<Decimal> parse(std::string_view text);
    static std::optional<Decimal> power_of_ten(int exponent);

    [[nodiscard]] std::optional<Decimal> times(Decimal other) const;
    [[nodiscard]] std::optional<Decimal> plus(Decimal other) const;
    [[nodiscard]] Decimal negated() const { return {!negative_, digits_, places_}; }
    /// The whole number of `step`s in this, if it is one.
    [[nodiscard]] std::optional<Decimal> in_steps_of(Decimal step) const;
    /// Without trailing zeros, but with `least` places at least if it had them.
    [[nodiscard]] Decimal trimmed(int least = 0) const;

    [[nodiscard]] bool negative() const { return negative_; }
    [[nodiscard]] std::uint64_t digits() const { return digits_; }
    [[nodiscard]] int places() const { return places_; }
    [[nodiscard]] double to_double() const;
    [[nodiscard]] std::string to_string() const;
    void append_to(TextBuffer& out) const;

    /// By value: 1.0 equals 1.
    std::weak_ordering operator<=>(const Decimal& other) const;
    bool operator==(const Decimal& other) const {
        return places_ == other.places_ ? digits_ == other.digits_ && negative_ == other.negative_
                                        : std::is_eq(*this <=> other);
    }

private:
    /// The digits with `places` places, which are not fewer than it has.
    [[nodiscard]] std::optional<std::uint64_t> digits_at(int places) const;

    std::uint64_t digits_ = 0;
    int places_ = 0;
    bool negative_ = false;
};

}  // namespace fbus
