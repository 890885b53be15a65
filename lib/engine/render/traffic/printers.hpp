// The traffic, a line at a time. Each printer appends to a buffer that must outlive it.
#pragma once

#include <memory>

#include "render/output_format.hpp"
#include "render/view.hpp"

namespace fbus::render {

std::unique_ptr<View> text_printer(TextBuffer& out, const TrafficLayout& layout);
/// CSV with a row for each poll cycle and a column for each value that is read.
std::unique_ptr<View> wide_printer(TextBuffer& out, const TrafficLayout& layout);
std::unique_ptr<View> json_printer(TextBuffer& out);

/// Seconds in a column of fixed width, or the offset where there is no clock.
void append_place(TextBuffer& out, std::optional<Timestamp> time, std::uint64_t offset, const TimeLabel& label = {});
/// Seconds with six places; empty with no clock.
std::string csv_time(std::optional<Timestamp> time);
Style::Tone tone_of(analyze::Severity severity);

}  // namespace fbus::render
