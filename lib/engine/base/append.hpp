// Numbers appended to a string, for the lines that are printed for every frame.
#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <limits>
#include <string>

#include "core/line.hpp"

namespace fbus {

template <std::integral Number>
inline constexpr std::size_t most_characters = std::numeric_limits<Number>::digits10 + 2;

template <std::integral Number>
void append_number(std::string& out, Number number) {
    std::array<char, most_characters<Number>> text{};
    out.append(text.data(), static_cast<std::size_t>(std::to_chars(text.data(), text.data() + text.size(), number).ptr -
                                                     text.data()));
}

/// `numbers` needs only `size()` and `[]`.
template <typename Numbers>
void append_numbers(std::string& out, const Numbers& numbers, char separator) {
    constexpr std::size_t widest = most_characters<std::remove_cvref_t<decltype(numbers[0])>>;
    const std::size_t start = out.size();
    out.resize(start + numbers.size() * (widest + 1));
    char* end = &out[start];
    for (std::size_t index = 0; index < numbers.size(); ++index) {
        if (index > 0) {
            *end++ = separator;
        }
        end = std::to_chars(end, end + widest, numbers[index]).ptr;
    }
    out.resize(static_cast<std::size_t>(end - out.data()));
}

/// `digits` with a point before the last `places` of them, and spaces in front up to `width`. Both are at most 30.
void append_digits(std::string& out, std::uint64_t digits, int places, int width = 0);

/// `duration`, which is not negative, as a number of `unit`s that is rounded to `places` decimals.
inline void append_fixed(std::string& out, Duration duration, Duration unit, int places, int width = 0) {
    Duration step = unit;
    for (int place = 0; place < places; ++place) {
        step /= 10;
    }
    append_digits(out,
                  static_cast<std::uint64_t>((duration + step / 2).count()) / static_cast<std::uint64_t>(step.count()),
                  places, width);
}

}  // namespace fbus
