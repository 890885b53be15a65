// Writing CSV.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/text_buffer.hpp"

namespace fbus {

/// A CSV line. A cell that a spreadsheet would take for a formula gets an apostrophe in front.
void append_csv(TextBuffer& out, const std::vector<std::string_view>& cells);

}  // namespace fbus
