#include "base/append.hpp"

#include <random>

#include "support/test.hpp"

using namespace fbus;
using namespace fbus::test;

TEST_CASE("digits get their point and their width, on both sides of every power of ten") {
    std::vector<std::uint64_t> numbers{std::numeric_limits<std::uint64_t>::max()};
    std::mt19937_64 random{20};
    for (std::uint64_t power = 1, count = 0; count < 20; power *= 10, ++count) {
        for (int some = 0; some < 50; ++some) {
            numbers.push_back(random() % power);
        }
        numbers.insert(numbers.end(), {power - 1, power, power + 1});
    }
    for (const std::uint64_t number : numbers) {
        for (const std::size_t places : {0U, 1U, 2U, 3U, 6U, 19U, 30U}) {
            std::string expected = std::to_string(number);
            expected.insert(0, places + 1 - std::min(places + 1, expected.size()), '0');
            expected.insert(expected.size() - places, places > 0 ? "." : "");
            expected.insert(0, 8 - std::min<std::size_t>(8, expected.size()), ' ');
            TextBuffer text;
            append_digits(text, number, places, 8);
            REQUIRE(text.view() == expected);
        }
    }
}

TEST_CASE("numbers and durations are appended to what is there") {
    TextBuffer out;
    out += "[";
    append_numbers(out, std::vector<std::uint16_t>{65535, 0, 32767}, ',');
    append_numbers(out, std::vector<std::uint16_t>{}, ',');
    append_fixed(out, 1'234'500us, 1s, 3, 6);
    append_number(out, std::numeric_limits<std::int64_t>::min());
    CHECK(out.view() == "[65535,0,32767 1.235-9223372036854775808");
}

TEST_CASE("a text buffer keeps its text as it grows, and starts afresh once that is taken") {
    TextBuffer out;
    std::string expected;
    for (std::size_t size = 0; size < 100; ++size) {
        const std::string part(size, static_cast<char>('a' + size % 26));
        (out += part) += '|';
        (expected += part) += '|';
        REQUIRE(out.view() == expected);
    }
    CHECK(out.take() == expected);
    CHECK((out += "longer than a short string holds").view() == "longer than a short string holds");
    out.clear();
    CHECK((out += 'x').take() == "x");
}
