// A register table, with addresses as on the wire.
#include <fmt/core.h>

#include "base/csv.hpp"
#include "base/text.hpp"
#include "device/export/export.hpp"

namespace fbus::device::maps {
namespace {

std::string table_obstacle(const Point& point) {
    if (point.width > 1 || (point.type == Type::text && point.chars % 2 != 0)) {
        return "a table has no column for part of a register";
    }
    return point.unavailable.empty() ? "" : "a table has no column for the code for 'not available'";
}

std::string write_table(const Decoder& /*decoder*/, const std::vector<const Point*>& points,
                        const ExportLink& /*link*/) {
    constexpr std::array<std::string_view, 10> types{"uint16", "int16",   "uint32",  "int32",  "uint64",
                                                     "int64",  "float32", "float64", "uint16", "ascii"};
    TextBuffer out;
    append_csv(out, {"name", "table", "PDU address", "bit", "type", "registers (count)", "byte order", "scale",
                     "offset", "unit", "values", "description"});
    for (const Point* point : points) {
        std::vector<std::string> labels;
        for (const auto& [number, label] : point->labels) {
            labels.push_back(fmt::format("{}={}", number, label));
        }
        // With a decimal point, no reader takes a scale of 10 for a divisor.
        const std::string scale = point->scale.to_string() + (point->scale.places() == 0 ? ".0" : "");
        const bool is_number = !point->is_bit() && point->type != Type::text;
        append_csv(
            out,
            {export_name(*point), table_name(point->range.table), fmt::format("0x{:04X}", point->range.first),
             point->width == 1 ? std::to_string(point->shift) : "",
             point->is_bit() ? "bit" : types.at(static_cast<std::size_t>(point->type)),
             std::to_string(point->range.count), point->is_bit() ? "" : export_order(*point), is_number ? scale : "",
             point->offset != Decimal{} ? point->offset.to_string() : "", point->uom, join(labels, "; "), point->help});
    }
    return out.take();
}

}  // namespace

constexpr ExportTarget csv_target{.name = "csv", .obstacle = table_obstacle, .write = write_table, .has_labels = true};

}  // namespace fbus::device::maps
