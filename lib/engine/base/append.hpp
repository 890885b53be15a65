// Numbers appended to a TextBuffer.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <limits>

#include "base/text_buffer.hpp"
#include "core/line.hpp"

namespace fbus {

/// "00" to "99".
inline constexpr auto digit_pairs = [] {
    std::array<std::array<char, 2>, 100> all{};
    for (std::size_t pair = 0; pair < all.size(); ++pair) {
        all[pair] = {static_cast<char>('0' + pair / 10), static_cast<char>('0' + pair % 10)};
    }
    return all;
}();

/// Writes the last `count` digits of `number` to `text`, with zeros in front. Returns the rest of the number.
template <std::unsigned_integral Number>
Number put_digits(char* text, std::size_t count, Number number) {
    for (; count >= 2; count -= 2, number /= 100) {
        std::memcpy(text + count - 2, digit_pairs[number % 100].data(), 2);
    }
    if (count > 0) {
        text[0] = digit_pairs[number % 10][1];
        number /= 10;
    }
    return number;
}

/// Writes the digits to `text`, which has room for those of any `Number`, and returns their end.
template <std::unsigned_integral Number>
char* put_number(char* text, Number wanted) {
    const std::uint64_t number = wanted;
    const auto put = [&](std::size_t count) {
        put_digits(text, count, static_cast<unsigned>(number));
        return text + count;
    };
    if (number < 100) {
        return number < 10 ? put(1) : put(2);
    }
    if (number < 10'000) {
        return number < 1000 ? put(3) : put(4);
    }
    return number < 100'000 ? put(5)
                            : std::to_chars(text, text + std::numeric_limits<Number>::digits10 + 1, number).ptr;
}

/// `digits` with a point before the last `places` of them, and spaces in front up to `width`, which is under 20.
inline void append_digits(TextBuffer& out, std::uint64_t digits, std::size_t places = 0, std::size_t width = 0) {
    std::uint64_t whole = digits;
    for (std::size_t place = 0; place < places; ++place) {
        whole /= 10;
    }
    char* end = out.extend(21 + places + width);
    std::uint64_t limit = 10;
    for (std::size_t size = places > 0 ? places + 2 : 1; size < width; ++size, limit *= 10) {
        if (whole < limit) {
            *end++ = ' ';
        }
    }
    end = put_number(end, whole);
    if (places > 0) {
        *end++ = '.';
        put_digits(end, places, digits);
        end += places;
    }
    out.cut_at(end);
}

template <std::integral Number>
void append_number(TextBuffer& out, Number number) {
    const bool negative = std::cmp_less(number, 0);
    if (negative) {
        out += '-';
    }
    append_digits(out, negative ? 0 - static_cast<std::uint64_t>(number) : static_cast<std::uint64_t>(number));
}

/// `numbers` are unsigned, and need only `size()` and `[]`.
template <typename Numbers>
void append_numbers(TextBuffer& out, const Numbers& numbers, char separator) {
    constexpr std::size_t widest = std::numeric_limits<std::remove_cvref_t<decltype(numbers[0])>>::digits10 + 1;
    const std::size_t count = numbers.size();
    char* end = out.extend(count * (widest + 1));
    for (std::size_t index = 0; index < count; ++index) {
        if (index > 0) {
            *end++ = separator;
        }
        end = put_number(end, numbers[index]);
    }
    out.cut_at(end);
}

/// `duration`, which is not negative, as a number of `unit`s that is rounded to `places` decimals.
inline void append_fixed(TextBuffer& out, Duration duration, Duration unit, std::size_t places, std::size_t width = 0) {
    Duration step = unit;
    for (std::size_t place = 0; place < places; ++place) {
        step /= 10;
    }
    append_digits(out,
                  static_cast<std::uint64_t>((duration + step / 2).count()) / static_cast<std::uint64_t>(step.count()),
                  places, width);
}

}  // namespace fbus
