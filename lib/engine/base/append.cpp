#include "base/append.hpp"

namespace fbus {

void append_digits(std::string& out, std::uint64_t digits, int places, int width) {
    std::array<char, 32> text{};
    text.fill(' ');
    char* const end = text.data() + text.size();
    char* first = end;
    const auto put_last_digit = [&] {
        *--first = static_cast<char>('0' + digits % 10);
        digits /= 10;
    };
    for (int place = 0; place < places; ++place) {
        put_last_digit();
    }
    if (places > 0) {
        *--first = '.';
    }
    do {
        put_last_digit();
    } while (digits > 0);
    first = std::min(first, end - width);
    out.append(first, static_cast<std::size_t>(end - first));
}

}  // namespace fbus
