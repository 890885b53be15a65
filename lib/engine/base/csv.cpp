#include "base/csv.hpp"

#include <algorithm>
#include <charconv>

#include "base/text.hpp"

namespace fbus {
namespace {

bool needs_quotes(char character) {
    return character == ',' || character == ';' || character == '"' || character == '\r' || character == '\n';
}

bool is_formula(std::string_view cell) {
    double number = 0;
    const char* end = cell.data() + cell.size();
    return cell.substr(0, 1).find_first_of("=+-@") == 0 && std::from_chars(cell.data(), end, number).ptr != end;
}

}  // namespace

void append_csv(TextBuffer& out, const std::vector<std::string_view>& cells) {
    for (const std::string_view& cell : cells) {
        const bool quoted = std::ranges::any_of(cell, needs_quotes);
        out += &cell == cells.data() ? "" : ",";
        if (quoted) {
            out += '"';
        }
        if (is_formula(trim(cell))) {
            out += '\'';
        }
        if (quoted) {
            for (const char character : cell) {
                if (character == '"') {
                    out += '"';
                }
                out += character;
            }
            out += '"';
        } else {
            out += cell;
        }
    }
    out += '\n';
}

}  // namespace fbus
