#include "device/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/append.hpp"
#include "base/error.hpp"
#include "base/glossary.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"

namespace fbus::device {
namespace {

constexpr std::array all_tables{Table::coil, Table::discrete, Table::input, Table::holding};
constexpr std::string_view table_digits = "0134";

struct TypeName {
    std::string_view name;
    Type type;
    std::uint32_t words;
};
constexpr std::array<TypeName, 9> type_names{{{"u16", Type::u16, 1},
                                              {"i16", Type::i16, 1},
                                              {"u32", Type::u32, 2},
                                              {"i32", Type::i32, 2},
                                              {"u64", Type::u64, 4},
                                              {"i64", Type::i64, 4},
                                              {"f32", Type::f32, 2},
                                              {"f64", Type::f64, 4},
                                              {"hex", Type::hex, 1}}};
constexpr std::array<std::string_view, 4> order_names{"abcd", "badc", "cdab", "dcba"};

// Longer signs first, so that "<=" is not taken for "<".
constexpr std::array<std::pair<std::string_view, Comparison>, 7> comparison_signs{{{"==", Comparison::equal},
                                                                                   {"!=", Comparison::unequal},
                                                                                   {"<=", Comparison::at_most},
                                                                                   {">=", Comparison::at_least},
                                                                                   {"<", Comparison::less},
                                                                                   {">", Comparison::greater},
                                                                                   {"=", Comparison::equal}}};

bool all_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

[[noreturn]] void refuse_bare_number(std::string_view text) {
    const auto number = to_unsigned(text);
    if (!number || *number >= address_space) {
        throw Error(Failure::input, fmt::format("{} is not an address", in_quotes(text)),
                    "write holding:107 for the address on the wire, or a five- or six-digit reference such as 40108");
    }
    const auto address = static_cast<std::uint16_t>(*number);
    const Range as_wire{Table::holding, address};
    const Range as_counted{Table::holding, static_cast<std::uint16_t>(std::max(address, std::uint16_t{1}) - 1)};
    throw Error(Failure::input, fmt::format("{} could mean two registers", in_quotes(text)),
                fmt::format("write {} (that is {}) for the address on the wire, or {} (that is {}) if your manual "
                            "counts from 1",
                            wire_spelling(as_wire), reference_spelling(as_wire), reference_spelling(as_counted),
                            wire_spelling(as_counted)));
}

Range parse_reference(std::string_view text, AddressBase base) {
    if (!all_digits(text) || text.size() < 5 || text.size() > 6) {
        refuse_bare_number(text);
    }
    const std::size_t table = table_digits.find(text[0]);
    if (table == std::string_view::npos) {
        throw Error(Failure::input, fmt::format("{} names no table", in_quotes(text)),
                    "a reference starts with 0 (coil), 1 (discrete), 3 (input) or 4 (holding)");
    }
    const std::uint64_t first = base == AddressBase::one ? 1 : 0;
    const std::uint64_t number = *to_unsigned(text.substr(1));
    if (number < first || number - first >= address_space) {
        throw Error(Failure::input, fmt::format("{} is outside its table", in_quotes(text)),
                    fmt::format("references run from {0}{1:05} to {0}{2}; see also {3}", text[0], first,
                                first + address_space - 1, term("the address base")));
    }
    return {all_tables.at(table), static_cast<std::uint16_t>(number - first)};
}

std::uint16_t parse_wire_address(std::string_view text) {
    return static_cast<std::uint16_t>(parse_unsigned(text, "an address", 0, address_space - 1));
}

Range parse_address(std::string_view text, AddressBase base) {
    const std::size_t colon = text.find(':');
    if (colon == std::string_view::npos) {
        return parse_reference(text, base);
    }
    for (const Table table : all_tables) {
        if (lower_case(text.substr(0, colon)) == table_name(table)) {
            return {table, parse_wire_address(text.substr(colon + 1))};
        }
    }
    throw Error(Failure::input, fmt::format("{} is not a table", in_quotes(text.substr(0, colon))),
                "the tables are coil, discrete, input and holding");
}

void append_one_reference(TextBuffer& out, Table table, std::uint32_t number, bool six_digits) {
    char* const text = out.extend(six_digits ? 6 : 5);
    text[0] = table_digits[static_cast<std::size_t>(table)];
    if (six_digits) {
        put_digits(text + 1, 5, number);
    } else {
        put_digits(text + 1, 4, number);
    }
}

/// The name of one value of a range, in the spelling that the range had.
std::string name_like(std::string_view first, Range one, AddressBase base) {
    one.count = 1;
    if (const std::size_t colon = first.find(':'); colon != std::string_view::npos) {
        const bool hex = lower_case(first.substr(colon + 1)).starts_with("0x");
        return hex ? fmt::format("{}:0x{:X}", table_name(one.table), one.first) : wire_spelling(one);
    }
    const std::uint32_t number = one.first + (base == AddressBase::one ? 1U : 0U);
    TextBuffer name;
    append_one_reference(name, one.table, number, first.size() == 6 || number > 9999);
    return name.take();
}

}  // namespace

std::optional<std::uint8_t> take_unit(std::string_view& text) {
    const std::size_t colon = text.find(':');
    if (colon == std::string_view::npos || !to_unsigned(trim(text.substr(0, colon)))) {
        return std::nullopt;
    }
    const auto unit = static_cast<std::uint8_t>(parse_unsigned(text.substr(0, colon), "a unit", 0, 255));
    text.remove_prefix(colon + 1);
    return unit;
}

bool is_address(std::string_view text) {
    return !text.empty() && (all_digits(text.substr(0, 1)) || text.find(':') < text.find('/'));
}

Range parse_range(std::string_view text, AddressBase base) {
    const std::size_t dots = text.find("..");
    Range range = parse_address(text.substr(0, dots), base);
    if (dots == std::string_view::npos) {
        return range;
    }
    const std::string_view tail = text.substr(dots + 2);
    const bool shares_table = text.find(':') < dots && tail.find(':') == std::string_view::npos;
    const Range last = shares_table ? Range{range.table, parse_wire_address(tail)} : parse_address(tail, base);
    if (last.table != range.table || last.first < range.first) {
        throw Error(Failure::input, fmt::format("the range {} must run upwards within one table", in_quotes(text)));
    }
    range.count = last.end() - range.first;
    return range;
}

void parse_type(std::string_view text, Point& point) {
    const std::string lower = lower_case(text);
    const auto parts = split(lower, ":");
    const auto known =
        std::find_if(type_names.begin(), type_names.end(), [&](const TypeName& type) { return type.name == parts[0]; });
    const auto order = std::find(order_names.begin(), order_names.end(), parts.size() > 1 ? parts[1] : "abcd");
    if (holds_bits(point.range.table)) {
        throw Error(Failure::input, fmt::format("a {} is one bit and takes no type", table_name(point.range.table)));
    }
    if (known != type_names.end()) {
        point.type = known->type;
        point.range.count = known->words;
    } else if (parts[0].starts_with("str") && all_digits(parts[0].substr(3))) {
        point.type = Type::text;
        point.chars = static_cast<std::uint16_t>(parse_unsigned(parts[0].substr(3), "the length of a text", 1, 250));
        point.range.count = (point.chars + 1U) / 2;
    } else {
        throw Error(Failure::input, fmt::format("{} is not a type", in_quotes(parts[0])),
                    "the types are u16 i16 u32 i32 u64 i64 f32 f64 hex, and strN for N characters");
    }
    if (order == order_names.end() || parts.size() > 2) {
        throw Error(Failure::input, fmt::format("{} has no known byte order", in_quotes(text)),
                    "the orders are abcd, cdab, badc and dcba");
    }
    const auto index = order - order_names.begin();
    point.order = {.swap_bytes = index % 2 == 1, .swap_words = index >= 2 && point.type != Type::text};
}

std::vector<Point> parse_points(std::string_view text, AddressBase base, bool wide) {
    const std::size_t slash = std::min(text.find('/'), text.size());
    std::string_view place = text.substr(0, slash);
    const std::size_t dots = place.find("..");
    const std::size_t dot = dots == std::string_view::npos ? place.find('.') : std::string_view::npos;
    const Range range = parse_range(place.substr(0, dot), base);

    Point point{.name = std::string{text}, .range = {range.table, range.first}, .writable = is_writable(range.table)};
    if (dot != std::string_view::npos) {
        if (holds_bits(range.table) || slash < text.size()) {
            throw Error(Failure::input, fmt::format("{}: only a plain register has numbered bits", in_quotes(text)));
        }
        point.shift = static_cast<std::uint8_t>(parse_unsigned(place.substr(dot + 1), "the bit of a register", 0, 15));
        point.width = 1;
    } else if (slash < text.size()) {
        parse_type(text.substr(slash + 1), point);
    } else if (wide && !holds_bits(range.table) && (range.first < 3001 || range.first > 3999)) {
        parse_type("u32", point);
    }
    const std::uint32_t size = wide && point.range.count % 2 == 0 ? point.range.count / 2 : point.range.count;
    if (point.range.end() > address_space || (dots != std::string_view::npos && range.count % size != 0)) {
        throw Error(Failure::input,
                    fmt::format("{} does not hold whole values of {} registers", in_quotes(text), size));
    }
    if (dots == std::string_view::npos) {
        return {point};
    }
    std::vector<Point> points;
    for (std::uint32_t address = range.first; address < range.end(); address += size) {
        point.range.first = static_cast<std::uint16_t>(address);
        point.name = name_like(place.substr(0, dots), point.range, base) + std::string{text.substr(slash)};
        points.push_back(point);
    }
    return points;
}

Condition parse_condition(std::string_view text) {
    const std::size_t at = text.find_first_of("<>=!");
    for (const auto& [sign, comparison] : comparison_signs) {
        if (at != std::string_view::npos && text.substr(at).starts_with(sign)) {
            const std::string_view operand = trim(text.substr(at + sign.size()));
            if (!operand.empty() && operand.find_first_of("<>=") != 0) {
                return {std::string{trim(text.substr(0, at))}, comparison, std::string{operand}};
            }
        }
    }
    throw Error(Failure::input, fmt::format("{} is not a condition", in_quotes(text)),
                "write a point, one of == != < <= > >=, and a value, as in 'concentration < 25'");
}

std::string format_condition(const Condition& condition) {
    const auto sign = std::find_if(comparison_signs.begin(), comparison_signs.end(),
                                   [&](const auto& entry) { return entry.second == condition.comparison; });
    return fmt::format("{} {} {}", condition.point, sign->first, condition.operand);
}

std::string wire_spelling(const Range& range) {
    std::string text = fmt::format("{}:{}", table_name(range.table), range.first);
    return range.count > 1 ? fmt::format("{}..{}", text, range.end() - 1) : text;
}

void append_reference(TextBuffer& out, const Range& range, AddressBase base) {
    const std::uint32_t first = range.first + (base == AddressBase::one ? 1U : 0U);
    const std::uint32_t last = std::min(first + std::max(range.count, 1U) - 1, address_space);
    append_one_reference(out, range.table, first, last > 9999);
    if (last > first) {
        out += "..";
        append_one_reference(out, range.table, last, last > 9999);
    }
}

std::string reference_spelling(const Range& range, AddressBase base) {
    TextBuffer text;
    append_reference(text, range, base);
    return text.take();
}

std::string type_spelling(const Point& point) {
    if (point.derived()) {
        return "derived";
    }
    if (point.formula) {
        return point.formula->is_text() ? "text" : "formula";
    }
    if (holds_bits(point.range.table)) {
        return "bit";
    }
    if (point.width != 0) {
        return point.width == 1 ? fmt::format("bit {}", point.shift)
                                : fmt::format("bits {}-{}", point.shift, point.shift + point.width - 1);
    }
    std::string name = point.type == Type::text ? fmt::format("str{}", point.chars) : "list";
    for (const TypeName& known : type_names) {
        name = known.type == point.type ? known.name : name;
    }
    const std::size_t order = (point.order.swap_bytes ? 1U : 0U) + (point.order.swap_words ? 2U : 0U);
    return order == 0 ? name : fmt::format("{}:{}", name, order_names.at(order));
}

std::string_view severity_name(Severity severity) {
    constexpr std::array<std::string_view, 3> names{"info", "warning", "error"};
    return names.at(static_cast<std::size_t>(severity));
}

}  // namespace fbus::device
