#include "files/csv_log.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/csv.hpp"
#include "base/text.hpp"
#include "platform/locked_append.hpp"

namespace fbus::files {
namespace {

constexpr std::size_t longest_header = std::size_t{1} << 20U;

std::string csv_line(const std::vector<std::string>& cells, std::string_view line_end) {
    TextBuffer row;
    append_csv(row, {cells.begin(), cells.end()});
    std::string line = row.take();
    line.erase(line.find_last_not_of("\r\n") + 1);
    return line + std::string{line_end};
}

/// Without quotes and the spaces around each cell, which a spreadsheet may have added.
std::vector<std::string> cells_in(std::string_view line) {
    std::vector<std::string> cells{""};
    bool quoted = false;
    for (const char letter : line) {
        quoted = quoted != (letter == '"');
        if (letter == ',' && !quoted) {
            cells.emplace_back();
        } else if (letter != '"') {
            cells.back() += letter;
        }
    }
    for (std::string& cell : cells) {
        cell = std::string{trim(cell)};
    }
    return cells;
}

void check_log_header(const std::string& path, std::string_view found, const std::vector<std::string>& columns) {
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    found.remove_prefix(found.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
    const std::vector<std::string> old = cells_in(found);
    const std::vector<std::string> wanted = cells_in(csv_line(columns, ""));
    const auto [theirs, ours] = std::mismatch(old.begin(), old.end(), wanted.begin(), wanted.end());
    if (theirs != old.end() || ours != wanted.end()) {
        throw Error(Failure::input,
                    fmt::format("{}:1: its column {} is {}, where this read has {}", printable(path),
                                theirs - old.begin() + 1, theirs == old.end() ? "missing" : in_quotes(*theirs),
                                ours == wanted.end() ? "none" : in_quotes(*ours)),
                    "nothing was added. Read the same points in the same order, or log to another file. If a "
                    "spreadsheet has saved it, save it again as CSV UTF-8, with commas");
    }
}

}  // namespace

bool append_to_log(const std::string& path, const std::vector<std::string>& columns, const render::Rows& rows,
                   const Notice& notice) {
    std::string torn;
    const auto compose = [&](const platform::FileEnds& ends) {
        const std::size_t header_end = ends.start.find_first_of("\r\n");
        const std::string_view line_end = header_end == std::string::npos || ends.start[header_end] == '\n' ? "\n"
                                          : ends.start.compare(header_end, 2, "\r\n") == 0                  ? "\r\n"
                                                                                                            : "\r";
        platform::Addition addition;
        if (ends.start.empty()) {
            addition.text = csv_line(columns, line_end);
        } else {
            check_log_header(path, std::string_view{ends.start}.substr(0, header_end), columns);
            const std::string last = ends.end.substr(ends.end.find_last_of("\r\n") + 1);
            if (!last.empty() && (cells_in(last).size() < columns.size() || last.ends_with('\0'))) {
                torn = last;
                addition.replaces = last.size();
            } else if (!last.empty()) {
                addition.text = line_end;
            }
        }
        for (const auto& row : rows) {
            addition.text += csv_line(row, line_end);
        }
        return addition;
    };
    const std::error_code error = platform::append_locked(path, longest_header, compose);
    if (error == std::errc::device_or_resource_busy) {
        return false;
    }
    if (error) {
        throw Error(Failure::io, fmt::format("cannot add to {}: {}", printable(path), error.message()),
                    "it keeps its earlier rows");
    }
    if (!torn.empty()) {
        notice(fmt::format("warning: removed the torn last row of {}: {}", printable(path), printable(torn)));
    }
    return true;
}

}  // namespace fbus::files
