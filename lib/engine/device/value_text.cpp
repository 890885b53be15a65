// Values and ranges as text, and labels as numbers.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/quantities.hpp"
#include "base/text.hpp"
#include "device/value.hpp"

namespace fbus::device {

std::string Value::text() const {
    if (const auto* exact = std::get_if<Decimal>(&content)) {
        return point->type == Type::hex && quality == Quality::whole ? fmt::format("0x{:04X}", exact->digits())
                                                                     : exact->to_string();
    }
    if (const auto* single = std::get_if<float>(&content)) {
        return fmt::format("{}", *single);
    }
    if (const auto* wide = std::get_if<double>(&content)) {
        return fmt::format("{}", *wide);
    }
    if (const auto* items = std::get_if<Words>(&content)) {
        return fmt::format("{}", fmt::join(*items, " "));
    }
    const auto* letters = std::get_if<std::string>(&content);
    return letters != nullptr ? *letters : "";
}

void append_value(TextBuffer& out, const Value& value) {
    if (const auto* exact = std::get_if<Decimal>(&value.content); exact != nullptr && value.point->type != Type::hex) {
        exact->append_to(out);
    } else if (value.quality == Value::Quality::partial) {
        out += fmt::format("0x{:04X}", fmt::join(value.raw, " 0x"));
    } else if (const std::string text = value.text(); std::holds_alternative<std::string>(value.content)) {
        out += '"' + text + '"';
    } else {
        out += text.empty() ? "none" : text;
    }
    if (!value.uom.empty()) {
        out += ' ';
        out += value.uom;
    }
    for (const std::string* remark : {&value.label, &value.note}) {
        if (!remark->empty()) {
            out.append(" (").append(*remark) += ')';
        }
    }
    if (value.remembered) {
        const std::string_view what = value.point->length_from.empty() ? "scale" : "count";
        out += value.scale_age ? fmt::format(" ({} {} old)", what, format_duration(*value.scale_age))
                               : fmt::format(" ({} seen earlier)", what);
    }
    if (!value.state.empty()) {
        out.append(value.state == "unknown" ? " [state " : " [").append(value.state) += ']';
    }
    if (!value.invalid.empty()) {
        out.append(" (invalid: ").append(value.invalid) += ')';
    }
}

std::string describe_value(const Value& value) {
    TextBuffer text;
    append_value(text, value);
    return text.take();
}

std::string describe_range(const Point& point) {
    std::vector<std::string> parts;
    if (point.least && point.most) {
        parts.emplace_back(
            trim(fmt::format("{} to {} {}", point.least->to_string(), point.most->to_string(), point.uom)));
    }
    for (const auto& [number, label] : point.labels) {
        parts.push_back(fmt::format("{} {}", number, label));
    }
    return join(parts, ", ");
}

std::optional<std::uint64_t> label_value(const Point& point, std::string_view label) {
    const auto is = [label](std::string_view name) { return same_ignoring_case(name, label); };
    for (const auto& [number, name] : point.labels) {
        if (is(name)) {
            return number;
        }
    }
    if (point.is_bit() && (is("on") || is("true") || is("off") || is("false"))) {
        return is("on") || is("true") ? 1 : 0;
    }
    return std::nullopt;
}

}  // namespace fbus::device
