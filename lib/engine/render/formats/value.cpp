// Bare values, one a line. One that is missing or invalid leaves its line empty.
#include "render/output_format.hpp"
#include "render/traffic/value_printer.hpp"

namespace fbus::render {
namespace {

class BareValues final : public ValuePrinter {
public:
    using ValuePrinter::ValuePrinter;

private:
    void put(TextBuffer& out, const analyze::Frame& /*frame*/, const analyze::Item& item,
             const device::Value& value) override {
        out.append(value.invalid.empty() ? item.text : "") += '\n';
    }
};

std::unique_ptr<View> bare_traffic(TextBuffer& out, const TrafficLayout& layout) {
    return std::make_unique<BareValues>(out, layout.changes_only);
}

std::string render_bare(const Results& results) {
    std::string out;
    if (results.values) {
        for (const std::string& value : *results.values) {
            out.append(value) += '\n';
        }
        return out;
    }
    const Rows table = results.table();
    for (std::size_t row = results.continued ? 0 : 1; row < table.size(); ++row) {
        out.append(table[row].at(0)) += '\n';
    }
    return out;
}

}  // namespace

constexpr OutputFormat value_format{
    .name = "value", .render = render_bare, .traffic_printer = bare_traffic, .is_bare = true};

}  // namespace fbus::render
