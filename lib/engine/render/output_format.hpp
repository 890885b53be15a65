// The output formats. A new one is a file in formats/, and a row in output_format.cpp.
#pragma once

#include <memory>
#include <span>

#include "base/error.hpp"
#include "device/decoder.hpp"
#include "render/results.hpp"

namespace fbus::render {

class View;

struct TrafficLayout {
    Style style;
    device::Bindings bindings;
    bool hex = false;
    bool changes_only = false;
    bool faults_only = false;
    bool names_streams = false;  ///< The input has several streams, or a shared port has clients
    bool fields = false;         ///< Text shows each frame's fields over its bytes
    bool wide = false;           ///< CSV has a row for each poll cycle
    TimeLabel time_label;
    Notice notice = [](const std::string&) {};
};

struct OutputFormat {
    std::string_view name;
    std::string (*render)(const Results&) = nullptr;
    /// A printer that appends to `out`, which must outlive it. Null for a format that is only for results.
    std::unique_ptr<View> (*traffic_printer)(TextBuffer& out, const TrafficLayout&) = nullptr;
    bool is_for_people = false;
    bool mixes_records = false;  ///< Records of another kind may follow, as a summary does the traffic
    bool is_bare = false;        ///< It has no place to say that a value is invalid
    /// It takes only readings: records with "unit" and "name", and the cells "number", "text", "device" and
    /// "nanoseconds".
    bool is_for_readings = false;
    bool is_snapshot = false;  ///< A second poll cannot follow the first
};

extern const OutputFormat text_format;
extern const OutputFormat json_format;
extern const OutputFormat csv_format;
extern const OutputFormat value_format;
extern const OutputFormat prometheus_format;
extern const OutputFormat influx_format;

std::span<const OutputFormat* const> output_formats();

}  // namespace fbus::render
