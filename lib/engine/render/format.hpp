// What all output shares: colour and tables.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text_buffer.hpp"
#include "core/line.hpp"

namespace fbus::render {

/// Colours text for a terminal, or leaves it as it is.
class Style {
public:
    enum Tone : std::uint8_t { dim, good, warning, bad };

    explicit Style(bool coloured = false) : coloured_(coloured) {}

    void append(TextBuffer& out, Tone tone, std::string_view text) const;
    [[nodiscard]] std::string operator()(Tone tone, std::string_view text) const;

private:
    bool coloured_;
};

/// How text shows a time. Empty for the seconds since the start.
using TimeLabel = std::function<std::string(Timestamp)>;

using Rows = std::vector<std::vector<std::string>>;

/// Columns padded to one width. `alignment` has an 'r' for each column that is aligned to the right.
std::string format_table(const Rows& rows, std::string_view alignment = {});

}  // namespace fbus::render
