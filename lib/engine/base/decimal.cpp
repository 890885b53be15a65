#include "base/decimal.hpp"

#include <algorithm>
#include <charconv>

#include "base/append.hpp"
#include "base/quantities.hpp"

namespace fbus {

std::optional<Decimal> Decimal::parse(std::string_view text) {
    const bool negative = text.starts_with('-');
    text.remove_prefix(negative || text.starts_with('+') ? 1 : 0);
    if (const auto whole = to_unsigned(text)) {
        return Decimal{negative, *whole, 0};
    }
    const std::size_t mark = std::min(text.find_first_of("eE"), text.size());
    std::string digits{text.substr(0, mark)};
    const std::size_t point = std::min(digits.find('.'), digits.size());
    digits.erase(point, 1);
    const auto whole = digits.find_first_not_of("0123456789") == std::string::npos ? to_unsigned(digits) : std::nullopt;
    if (!whole || digits.size() - point > most_places) {
        return std::nullopt;
    }
    const Decimal number{negative, *whole, static_cast<int>(digits.size() - point)};
    if (mark == text.size()) {
        return number;
    }
    std::string_view tail = text.substr(mark + 1);
    tail.remove_prefix(tail.starts_with('+') && !tail.starts_with("+-") ? 1 : 0);
    int exponent = 0;
    const auto [end, error] = std::from_chars(tail.data(), tail.data() + tail.size(), exponent);
    const auto factor =
        error == std::errc{} && end == tail.data() + tail.size() ? power_of_ten(exponent) : std::nullopt;
    return factor ? number.times(*factor) : std::nullopt;
}

std::optional<Decimal> Decimal::power_of_ten(int exponent) {
    if (exponent <= 0) {
        return exponent >= -most_places ? std::optional{Decimal{1, -exponent}} : std::nullopt;
    }
    const auto digits = Decimal{1}.digits_at(exponent);
    return digits ? std::optional{Decimal{false, *digits, 0}} : std::nullopt;
}

std::optional<std::uint64_t> Decimal::digits_at(int places) const {
    std::uint64_t digits = digits_;
    for (int place = places_; place < places; ++place) {
        if (__builtin_mul_overflow(digits, 10U, &digits)) {
            return std::nullopt;
        }
    }
    return digits;
}

std::optional<Decimal> Decimal::times(Decimal other) const {
    std::uint64_t digits = 0;
    if (__builtin_mul_overflow(digits_, other.digits_, &digits) || places_ + other.places_ > most_places) {
        return std::nullopt;
    }
    return Decimal{negative_ != other.negative_, digits, places_ + other.places_};
}

std::optional<Decimal> Decimal::plus(Decimal other) const {
    const int places = std::max(places_, other.places_);
    const auto a = digits_at(places);
    const auto b = other.digits_at(places);
    if (!a || !b) {
        return std::nullopt;
    }
    if (negative_ != other.negative_) {
        return *a >= *b ? Decimal{negative_, *a - *b, places} : Decimal{other.negative_, *b - *a, places};
    }
    return *a + *b >= *a ? std::optional{Decimal{negative_, *a + *b, places}} : std::nullopt;
}

std::optional<Decimal> Decimal::in_steps_of(Decimal step) const {
    const Decimal number = trimmed();
    const int places = std::max(number.places_, step.places_);
    const auto a = number.digits_at(places);
    const auto b = step.digits_at(places);
    if (!a || !b || *b == 0 || *a % *b != 0) {
        return std::nullopt;
    }
    return Decimal{negative_ != step.negative_, *a / *b, 0};
}

Decimal Decimal::trimmed(int least) const {
    Decimal number = *this;
    while (number.places_ > least && number.digits_ % 10 == 0) {
        number.digits_ /= 10;
        --number.places_;
    }
    return number;
}

double Decimal::to_double() const {
    // Both numbers of the division are exact as doubles, so it rounds as reading the text would.
    constexpr std::uint64_t largest_exact = std::uint64_t{1} << 53U;
    if (const auto divisor = Decimal{1}.digits_at(places_);
        digits_ <= largest_exact && divisor && *divisor <= largest_exact) {
        const double size = static_cast<double>(digits_) / static_cast<double>(*divisor);
        return negative_ ? -size : size;
    }
    const std::string text = to_string();
    double number = 0;
    std::from_chars(text.data(), text.data() + text.size(), number);
    return number;
}

void Decimal::append_to(TextBuffer& out) const {
    if (negative_) {
        out += '-';
    }
    append_digits(out, digits_, static_cast<std::size_t>(places_));
}

std::string Decimal::to_string() const {
    TextBuffer text;
    append_to(text);
    return text.take();
}

std::weak_ordering Decimal::operator<=>(const Decimal& other) const {
    if (negative_ != other.negative_) {
        return other.negative_ <=> negative_;
    }
    if (places_ == other.places_) {
        return negative_ ? other.digits_ <=> digits_ : digits_ <=> other.digits_;
    }
    const int places = std::max(places_, other.places_);
    const auto a = digits_at(places);
    const auto b = other.digits_at(places);
    // Only the one with fewer places can overflow, and then it is the larger.
    const std::pair own{!a, a.value_or(0)};
    const std::pair others{!b, b.value_or(0)};
    return negative_ ? others <=> own : own <=> others;
}

}  // namespace fbus
