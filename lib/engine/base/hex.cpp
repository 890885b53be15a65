#include "base/hex.hpp"

#include <fmt/core.h>

#include "base/error.hpp"
#include "base/text.hpp"

namespace fbus {

void append_hex(TextBuffer& out, ByteView bytes) {
    constexpr std::string_view digits = "0123456789abcdef";
    char* text = out.extend(2 * bytes.size());
    for (const std::uint8_t byte : bytes) {
        *text++ = digits[byte >> 4U];
        *text++ = digits[byte & 0xFU];
    }
}

void append_spaced_hex(TextBuffer& out, ByteView bytes) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        if (at > 0) {
            out += ' ';
        }
        out += digits[bytes[at] >> 4U];
        out += digits[bytes[at] & 0xFU];
    }
}

std::string to_hex(ByteView bytes) {
    TextBuffer text;
    append_hex(text, bytes);
    return text.take();
}

std::string to_spaced_hex(ByteView bytes) {
    TextBuffer text;
    append_spaced_hex(text, bytes);
    return text.take();
}

Bytes parse_hex(std::string_view text) {
    Bytes bytes;
    for (const std::string_view group : split(text, " \t\r\n,:")) {
        const bool prefixed = group.starts_with("0x") || group.starts_with("0X");
        std::string digits{group.substr(prefixed ? 2 : 0)};
        if (prefixed && digits.size() == 1) {
            digits.insert(0, 1, '0');
        }
        const auto is_digit = [](char character) { return hex_value(character) >= 0; };
        if (digits.size() % 2 != 0 || !std::all_of(digits.begin(), digits.end(), is_digit)) {
            throw Error(Failure::input, fmt::format("{} is not whole hex bytes", in_quotes(group)),
                        "write two hex digits for each byte, as in 03 00 6B");
        }
        for (std::size_t at = 0; at < digits.size(); at += 2) {
            bytes.push_back(static_cast<std::uint8_t>(hex_value(digits[at]) * 16 + hex_value(digits[at + 1])));
        }
    }
    return bytes;
}

}  // namespace fbus
