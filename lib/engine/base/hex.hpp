// Bytes to and from hex digits.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text_buffer.hpp"
#include "core/bytes.hpp"

namespace fbus {

using Bytes = std::vector<std::uint8_t>;

inline Bytes to_bytes(ByteView view) {
    return {view.begin(), view.end()};
}

/// As in JSON: "0a1b".
void append_hex(TextBuffer& out, ByteView bytes);
std::string to_hex(ByteView bytes);

/// As people read it: "0A 1B".
void append_spaced_hex(TextBuffer& out, ByteView bytes);
std::string to_spaced_hex(ByteView bytes);

/// Groups of whole bytes between spaces, commas or colons, each with or without 0x. Throws Error.
Bytes parse_hex(std::string_view text);

}  // namespace fbus
