#include <fmt/format.h>

#include "base/hex.hpp"
#include "base/text.hpp"
#include "render/field_diagram.hpp"
#include "render/traffic/describe.hpp"
#include "render/traffic/printers.hpp"
#include "render/traffic/stream_printer.hpp"

namespace fbus::render {
namespace {

using namespace std::chrono_literals;
using analyze::Role;

class TextPrinter final : public StreamPrinter {
public:
    TextPrinter(TextBuffer& out, const TrafficLayout& layout)
        : out_(&out), style_(layout.style), hex_(layout.hex), fields_(layout.fields), time_label_(layout.time_label) {
        const device::Bindings& bindings = layout.bindings;
        std::size_t width = 0;
        for (const device::Binding& binding : bindings) {
            width = std::max(width, binding.decoder ? binding.decoder->name.size() + 2 : 0);
        }
        for (unsigned unit = 0; unit < 256; ++unit) {
            const device::Binding* binding = device::find_binding(bindings, static_cast<std::uint8_t>(unit));
            const std::string name = binding != nullptr && binding->decoder ? binding->decoder->name : "";
            labels_.push_back(fmt::format(" {:3} {:{}}", unit, name, width));
        }
        blank_.assign(labels_[0].size(), ' ');
    }

    void on_frame(const analyze::Frame& frame) override {
        TextBuffer& out = begin(frame.time, frame.offset, frame.body[0]);
        const char other = frame.role == Role::echo ? '=' : '?';
        out += frame.role == Role::request ? '>' : (frame.is_reply() ? '<' : other);
        out += ' ';
        if (frame.request && frame.request->latency) {
            const Duration latency = *frame.request->latency;
            append_fixed(out, latency, 1ms, latency < 950us ? 1 : 0);
            out += " ms  ";
        }
        if (frame.role == Role::exception) {
            style_.append(out, Style::bad, describe(frame));
        } else {
            append_description(out, frame);
        }
        for (const analyze::Finding& finding : frame.findings) {
            if (finding.code != analyze::Code{"exception"} && finding.code != analyze::Code{"echo"}) {
                out += "   ";
                remark(finding);
            }
        }
        if (hex_) {
            const std::string bytes = frame.protocol == Protocol::ascii
                                          ? wire_text(frame.bytes.first(frame.bytes.size() - 2))
                                          : to_spaced_hex(frame.bytes);
            style_.append(out += "   ", Style::dim, '[' + bytes + ']');
        }
        out += '\n';
        if (fields_) {
            constexpr std::size_t columns = 100;
            for (const std::string& line : field_diagram(frame, columns, style_)) {
                out.append(line) += '\n';
            }
        }
    }

    void on_gap() override { out_->append(style_(Style::dim, "--")) += '\n'; }

    void on_junk(const analyze::Junk& junk) override {
        constexpr std::size_t most_shown = 16;
        TextBuffer& out = begin(junk.time, junk.offset, junk.unit);
        const bool cut = !hex_ && junk.bytes.size() > most_shown;
        out += "x ";
        append_spaced_hex(out, cut ? junk.bytes.first(most_shown) : junk.bytes);
        out += cut ? fmt::format(" ... ({} bytes)", junk.bytes.size()) : "";
        for (const analyze::Finding& finding : junk.findings) {
            out += "   ";
            remark(finding);
        }
        out += '\n';
    }

    void on_finding(const analyze::Finding& finding) override {
        TextBuffer& out = begin(finding.time, finding.offset, finding.unit);
        remark(finding);
        out += '\n';
    }

private:
    TextBuffer& begin(std::optional<Timestamp> time, std::uint64_t offset, std::optional<std::uint8_t> unit) {
        put_heading(*out_, style_);
        append_place(*out_, time, offset, time_label_);
        return *out_ += unit ? labels_[*unit] : blank_;
    }

    void remark(const analyze::Finding& finding) {
        style_.append(*out_, tone_of(finding.severity), fmt::format("! {}: {}", finding.code.name(), finding.message));
    }

    TextBuffer* out_;
    Style style_;
    bool hex_;
    bool fields_;
    TimeLabel time_label_;
    std::vector<std::string> labels_;
    std::string blank_;
};

}  // namespace

void append_place(TextBuffer& out, std::optional<Timestamp> time, std::uint64_t offset, const TimeLabel& label) {
    constexpr std::size_t width = 8;
    if (time && label) {
        out += label(*time);
    } else if (time) {
        append_fixed(out, *time, 1s, 3, width);
    } else {
        out += fmt::format("{:>{}}", '@' + std::to_string(offset), width);
    }
}

Style::Tone tone_of(analyze::Severity severity) {
    if (severity == analyze::Severity::info) {
        return Style::dim;
    }
    return severity == analyze::Severity::error ? Style::bad : Style::warning;
}

std::unique_ptr<View> text_printer(TextBuffer& out, const TrafficLayout& layout) {
    return std::make_unique<TextPrinter>(out, layout);
}

}  // namespace fbus::render
