#include "base/text_buffer.hpp"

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
            std::array<char, digits_room> room{};
            const std::string text(room.data(), write_digits(room.data(), number, static_cast<int>(places), 8));
            REQUIRE(text == expected);
        }
    }
}

TEST_CASE("a text buffer keeps the order of parts of any length") {
    std::mt19937 random{20};
    TextBuffer out;
    std::string expected;
    for (int step = 0; step < 2000; ++step) {
        const std::size_t size = random() % (step % 10 == 0 ? 1200 : 40);
        const std::string text(size, static_cast<char>('a' + step % 26));
        if (step % 3 == 0) {
            out.string() += "between";
            expected += "between";
        }
        if (step % 700 == 0) {
            out.clear();
            expected.clear();
        }
        TextWriter{out}.put(text).number(size).hex(Bytes(size / 2, 0xA7)).fixed(1'234'500us, 1s, 3);
        expected += text + std::to_string(size);
        for (std::size_t byte = 0; byte < size / 2; ++byte) {
            expected += "a7";
        }
        expected += "1.235";
        REQUIRE((out.view() == expected));
    }
}
