// Addresses, types and conditions as people write them. Each `parse_` function throws Error.
#pragma once

#include "device/point.hpp"

namespace fbus::device {

/// Whether reference 40001 is wire address 0, as is usual, or 1.
enum class AddressBase : std::uint8_t { zero, one };

/// "2:rest" gives 2 and leaves the rest in `text`.
std::optional<std::uint8_t> take_unit(std::string_view& text);

/// Whether `text` is meant as an address rather than as a name.
bool is_address(std::string_view text);

/// "holding:107", "40108", or either as "FIRST..LAST".
Range parse_range(std::string_view text, AddressBase base = AddressBase::one);

/// Sets the type, byte order and size of `point` from "f32" or "u32:cdab".
void parse_type(std::string_view text, Point& point);

/// Any spelling of an address, with its bit or type. A range gives a point for each value in it, named in the same
/// spelling. With `wide`, a register has 32 bits, but for Enron's 16-bit range from 3001 to 3999.
std::vector<Point> parse_points(std::string_view text, AddressBase base = AddressBase::one, bool wide = false);

Condition parse_condition(std::string_view text);
std::string format_condition(const Condition& condition);

/// "holding:107" or "holding:0..9".
std::string wire_spelling(const Range& range);
/// "40108" or "40001..40010", with six digits where five do not reach.
std::string reference_spelling(const Range& range, AddressBase base = AddressBase::one);
void append_reference(TextBuffer& out, const Range& range, AddressBase base = AddressBase::one);
std::string type_spelling(const Point& point);

std::string_view severity_name(Severity severity);

}  // namespace fbus::device
