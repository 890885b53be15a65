// Writes JSON straight into a TextBuffer.
#pragma once

#include <concepts>
#include <string>
#include <string_view>

#include "base/append.hpp"
#include "core/bytes.hpp"

namespace fbus {

/// `text` in quotes, as `JsonWriter::string` writes it.
std::string json_string(std::string_view text);

/// Appends compact JSON, commas included.
class JsonWriter {
public:
    explicit JsonWriter(TextBuffer& out) : out_(&out) {}

    /// `name` needs no escaping.
    JsonWriter& key(std::string_view name) {
        word(name);
        *out_ += ':';
        fresh_ = true;
        return *this;
    }

    /// '{' or '[', and '}' or ']'.
    JsonWriter& open(char bracket) {
        separate();
        *out_ += bracket;
        fresh_ = true;
        return *this;
    }
    JsonWriter& close(char bracket) {
        *out_ += bracket;
        fresh_ = false;
        return *this;
    }
    /// Closes the outermost object and ends its line.
    void end_line() {
        *out_ += "}\n";
        fresh_ = true;
    }

    template <std::integral Number>
    JsonWriter& number(Number value) {
        separate();
        append_number(*out_, value);
        return *this;
    }
    template <typename Numbers>
    JsonWriter& numbers(const Numbers& values) {
        open('[');
        append_numbers(*out_, values, ',');
        return close(']');
    }
    /// Rounded to `places` decimals; null if not finite.
    JsonWriter& real(double value, int places);
    JsonWriter& seconds(Duration duration);
    JsonWriter& milliseconds(Duration duration);
    /// Any bytes: what is not printable UTF-8 is written as \xNN.
    JsonWriter& string(std::string_view text);
    /// A string of our own that needs no escaping.
    JsonWriter& word(std::string_view text) {
        separate();
        *out_ += '"';
        *out_ += text;
        *out_ += '"';
        return *this;
    }
    /// Bytes as a string of hex digits.
    JsonWriter& hex(ByteView bytes);
    JsonWriter& boolean(bool value) { return literal(value ? "true" : "false"); }
    JsonWriter& null() { return literal("null"); }
    /// Text that is JSON already.
    JsonWriter& literal(std::string_view text) {
        separate();
        *out_ += text;
        return *this;
    }

private:
    void separate() {
        if (!fresh_) {
            *out_ += ',';
        }
        fresh_ = false;
    }

    TextBuffer* out_;
    bool fresh_ = true;
};

}  // namespace fbus
