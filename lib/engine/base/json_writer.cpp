#include "base/json_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/hex.hpp"
#include "base/text.hpp"

namespace fbus {

std::string json_string(std::string_view text) {
    TextBuffer out;
    JsonWriter{out}.string(text);
    return out.take();
}

JsonWriter& JsonWriter::real(double value, int places) {
    return std::isfinite(value) ? literal(fmt::format("{:.{}f}", value, places)) : null();
}

JsonWriter& JsonWriter::seconds(Duration duration) {
    separate();
    append_fixed(*out_, duration, std::chrono::seconds{1}, 6);
    return *this;
}

JsonWriter& JsonWriter::milliseconds(Duration duration) {
    separate();
    append_fixed(*out_, duration, std::chrono::milliseconds{1}, 3);
    return *this;
}

JsonWriter& JsonWriter::hex(ByteView bytes) {
    separate();
    append_hex(*out_ += '"', bytes);
    *out_ += '"';
    return *this;
}

JsonWriter& JsonWriter::string(std::string_view text) {
    separate();
    *out_ += '"';
    const auto plain = [](char letter) { return letter >= ' ' && letter <= '~' && letter != '"' && letter != '\\'; };
    if (std::all_of(text.begin(), text.end(), plain)) {
        *out_ += text;
    } else {
        for (const char letter : printable(text)) {
            if (letter == '"' || letter == '\\') {
                *out_ += '\\';
            }
            *out_ += letter;
        }
    }
    *out_ += '"';
    return *this;
}

}  // namespace fbus
