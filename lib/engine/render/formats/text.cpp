// Text for people.
#include <fmt/format.h>

#include "render/output_format.hpp"
#include "render/traffic/printers.hpp"
#include "render/traffic/value_printer.hpp"

namespace fbus::render {
namespace {

class TextValues final : public ValuePrinter {
public:
    TextValues(TextBuffer& out, const TrafficLayout& layout)
        : ValuePrinter(out, true), style_(layout.style), time_label_(layout.time_label) {}

private:
    void put(TextBuffer& out, const analyze::Frame& frame, const analyze::Item& item,
             const device::Value& value) override {
        const std::string_view device = frame.decoder != nullptr ? frame.decoder->name : std::string_view{};
        put_heading(out, style_);
        append_place(out, frame.time, frame.offset, time_label_);
        std::string text = item.value != nullptr ? device::describe_value(value) : item.text;
        if (const auto& alarm = value.alarm ? value.point->alarm : std::nullopt) {
            text = style_(tone_of(alarm->severity), text + "   ! " + alarm->says);
        }
        out += fmt::format(" {:3} {}{}{} {} {}\n", frame.body[0], device, device.empty() ? "" : "  ",
                           frame.is_reply() ? '<' : '>', item.name, text);
    }

    Style style_;
    TimeLabel time_label_;
};

std::unique_ptr<View> text_traffic(TextBuffer& out, const TrafficLayout& layout) {
    return layout.changes_only ? std::make_unique<TextValues>(out, layout) : text_printer(out, layout);
}

std::string render_text(const Results& results) {
    return results.text ? *results.text : format_table(results.table(), results.alignment);
}

}  // namespace

constexpr OutputFormat text_format{.name = "text",
                                   .render = render_text,
                                   .traffic_printer = text_traffic,
                                   .is_for_people = true,
                                   .mixes_records = true};

}  // namespace fbus::render
