// CSV: of traffic a row for each value, frame or finding.
#include <fmt/format.h>

#include "base/csv.hpp"
#include "base/hex.hpp"
#include "device/spelling.hpp"
#include "render/output_format.hpp"
#include "render/traffic/describe.hpp"
#include "render/traffic/printers.hpp"
#include "render/traffic/value_printer.hpp"

namespace fbus::render {
namespace {

std::string csv_number(std::optional<std::uint8_t> number) {
    return number ? std::to_string(*number) : "";
}

class FrameRows final : public StreamPrinter {
public:
    FrameRows(TextBuffer& out, bool streams) : out_(&out) {
        put_csv_names(out, {"time", "offset", "unit", "function", "role", "hex", "text", "findings"}, streams);
    }

    void on_frame(const analyze::Frame& frame) override { put(frame, analyze::role_name(frame.role), describe(frame)); }
    void on_junk(const analyze::Junk& junk) override { put(junk, "junk", ""); }

private:
    void put(const analyze::ByteRun& run, std::string_view role, const std::string& text) {
        std::string codes;
        for (const analyze::Finding& finding : run.findings) {
            codes += codes.empty() ? "" : " ";
            codes += finding.code.name();
        }
        put_csv_row(*out_, {csv_time(run.time), std::to_string(run.offset), csv_number(run.unit),
                            csv_number(run.function), role, to_spaced_hex(run.bytes), text, codes});
    }

    TextBuffer* out_;
};

class FindingRows final : public StreamPrinter {
public:
    FindingRows(TextBuffer& out, bool streams) : out_(&out) {
        put_csv_names(out, {"time", "offset", "unit", "code", "severity", "message"}, streams);
    }

    void on_frame(const analyze::Frame& frame) override { put_findings(frame); }
    void on_junk(const analyze::Junk& junk) override { put_findings(junk); }
    void on_finding(const analyze::Finding& finding) override {
        put_csv_row(*out_, {csv_time(finding.time), std::to_string(finding.offset), csv_number(finding.unit),
                            finding.code.name(), device::severity_name(finding.severity), finding.message});
    }

private:
    void put_findings(const analyze::ByteRun& run) {
        for (const analyze::Finding& finding : run.findings) {
            on_finding(finding);
        }
    }

    TextBuffer* out_;
};

class ValueRows final : public ValuePrinter {
public:
    ValueRows(TextBuffer& out, const TrafficLayout& layout) : ValuePrinter(out, layout.changes_only) {
        put_csv_names(out,
                      {"time", "offset", "unit", "device", "role", "name", "value", "uom", "label", "state", "note"},
                      layout.names_streams);
    }

private:
    void put(TextBuffer& out, const analyze::Frame& frame, const analyze::Item& item,
             const device::Value& value) override {
        const std::string_view device = frame.decoder != nullptr ? frame.decoder->name : std::string_view{};
        const std::string age =
            value.scale_age ? "scale " + csv_time(value.scale_age) + " s old" : "scale seen earlier";
        const std::string& note = value.remembered ? age : value.note;
        put_csv_row(
            out, {csv_time(frame.time), std::to_string(frame.offset), std::to_string(frame.body[0]), device,
                  analyze::role_name(frame.role), item.name, value.invalid.empty() ? item.text : "", value.uom,
                  value.label, value.state, value.invalid.empty() ? note : fmt::format("invalid: {}", value.invalid)});
    }
};

std::unique_ptr<View> csv_traffic(TextBuffer& out, const TrafficLayout& layout) {
    if (layout.wide) {
        return wide_printer(out, layout);
    }
    if (layout.hex) {
        return std::make_unique<FrameRows>(out, layout.names_streams);
    }
    if (layout.faults_only) {
        return std::make_unique<FindingRows>(out, layout.names_streams);
    }
    return std::make_unique<ValueRows>(out, layout);
}

std::string render_csv(const Results& results) {
    TextBuffer out;
    for (const auto& row : results.table()) {
        append_csv(out, {row.begin(), row.end()});
    }
    return out.take();
}

}  // namespace

constexpr OutputFormat csv_format{.name = "csv", .render = render_csv, .traffic_printer = csv_traffic};

}  // namespace fbus::render
