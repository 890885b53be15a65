// Reads an input to its end, and keeps all that a reader said.
#pragma once

#include <filesystem>
#include <fstream>
#include <sstream>

#include "capture/reader.hpp"
#include "support/test.hpp"

namespace fbus::test {

inline const std::filesystem::path data_folder = FBUS_SOURCE_DIR "/tests/data";

inline std::string content_of(const std::filesystem::path& path) {
    std::ostringstream content;
    content << std::ifstream(path, std::ios::binary).rdbuf();
    return content.str();
}

inline std::string raw(std::string_view hex) {
    const Bytes all = bytes(hex);
    return {all.begin(), all.end()};
}

/// All but `header` and `notices` have an entry for each byte.
struct Reading {
    capture::Header header;
    Bytes bytes;
    std::string directions;  ///< > or < or ?
    std::string errors;      ///< ! or .
    std::vector<Timestamp> times;
    std::string notices;
    std::string explained;

    [[nodiscard]] std::string hex() const { return to_spaced_hex(bytes); }
};

inline Reading read(std::string content, capture::ReadOptions options = {}) {
    Reading result;
    options.notice = [&](const std::string& line) { result.notices += line + '\n'; };
    options.explain = [&](const std::string& line) { result.explained += line + '\n'; };
    const auto reader = capture::open_memory(std::move(content), "in", options);
    result.header = reader->header();
    while (const auto* next = reader->next()) {
        if (next->bytes.empty() || next->time.has_value() != result.header.has_clock) {
            FAIL("a read has no bytes, or disagrees with the header about the clock");
        }
        for (std::size_t at = 0; at < next->bytes.size(); ++at) {
            result.bytes.push_back(next->bytes[at]);
            result.directions += "?><"[static_cast<int>(next->direction)];
            result.errors += !next->errors.empty() && next->errors[at] != 0 ? '!' : '.';
            result.times.push_back(next->time.value_or(Timestamp{}));
        }
    }
    return result;
}

inline std::string refusal(const std::string& content, const capture::ReadOptions& options = {}) {
    return error_of([&] { read(content, options); });
}

}  // namespace fbus::test
