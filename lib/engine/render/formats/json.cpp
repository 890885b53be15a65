// JSON, one object a line.
#include "render/output_format.hpp"
#include "render/traffic/printers.hpp"
#include "render/traffic/value_printer.hpp"
#include "render/value_fields.hpp"

namespace fbus::render {
namespace {

class JsonValues final : public ValuePrinter {
public:
    explicit JsonValues(TextBuffer& out) : ValuePrinter(out, true) {}

private:
    void put(TextBuffer& out, const analyze::Frame& frame, const analyze::Item& item,
             const device::Value& value) override {
        JsonWriter json{out};
        json.open('{').key("type").word("value").key("offset").number(frame.offset);
        json.key("time").literal(frame.time ? csv_time(frame.time) : "null");
        put_stream(json);
        json.key("role")
            .word(analyze::role_name(frame.role))
            .key("unit")
            .number(frame.body[0])
            .key("name")
            .string(item.name);
        if (item.value != nullptr) {
            put_value_fields(json, value);
        } else {
            json.key("value").literal(item.text);
        }
        json.end_line();
    }
};

std::unique_ptr<View> json_traffic(TextBuffer& out, const TrafficLayout& layout) {
    return layout.changes_only ? std::make_unique<JsonValues>(out) : json_printer(out);
}

std::string render_json(const Results& results) {
    TextBuffer out;
    for (const Record& record : results.records) {
        JsonWriter json{out};
        json.open('{');
        for (const Record::Field& field : record.fields()) {
            if (!field.json.empty()) {
                (field.name.empty() ? json : json.key(field.name)).literal(field.json);
            }
        }
        json.end_line();
    }
    return out.take();
}

}  // namespace

constexpr OutputFormat json_format{
    .name = "json", .render = render_json, .traffic_printer = json_traffic, .mixes_records = true};

}  // namespace fbus::render
