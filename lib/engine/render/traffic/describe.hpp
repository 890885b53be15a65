// Frames and values in words, for every view that people read. All text is safe to print.
#pragma once

#include "analyze/events.hpp"

namespace fbus::render {

/// "read holding 40001..40003", "concentration 20.9 vol%  output 16.72 mA". Leaves out the unit, the latency and
/// the findings.
void append_description(TextBuffer& out, const analyze::Frame& frame);
std::string describe(const analyze::Frame& frame);

/// The name of a function, the vendor's own included; empty if it has none.
std::string function_title(const analyze::Frame& frame);

}  // namespace fbus::render
