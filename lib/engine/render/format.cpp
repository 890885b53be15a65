#include "render/format.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"

namespace fbus::render {

void Style::append(TextBuffer& out, Tone tone, std::string_view text) const {
    constexpr std::array<std::string_view, 4> codes{"\x1B[2m", "\x1B[32m", "\x1B[33m", "\x1B[1;31m"};
    out += coloured_ ? codes.at(tone) : "";
    out += text;
    out += coloured_ ? "\x1B[0m" : "";
}

std::string Style::operator()(Tone tone, std::string_view text) const {
    TextBuffer out;
    append(out, tone, text);
    return out.take();
}

std::string format_table(const Rows& rows, std::string_view alignment) {
    std::vector<std::size_t> widths;
    const auto width_of = [](const std::string& cell) {
        return static_cast<std::size_t>(
            std::count_if(cell.begin(), cell.end(), [](char byte) { return (byte & 0xC0) != 0x80; }));
    };
    for (const auto& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], width_of(row[column]));
        }
    }
    std::string out;
    for (const auto& row : rows) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string padding(widths[column] - width_of(row[column]), ' ');
            const bool right = column < alignment.size() && alignment[column] == 'r';
            line += widths[column] == 0 ? "" : (right ? padding + row[column] : row[column] + padding) + "  ";
        }
        out += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
    }
    return out;
}

}  // namespace fbus::render
