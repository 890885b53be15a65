#include <fmt/core.h>

#include <map>
#include <set>
#include <utility>

#include "analyze/decoding/samples.hpp"
#include "base/csv.hpp"
#include "base/hex.hpp"
#include "render/traffic/printers.hpp"

namespace fbus::render {
namespace {

/// A poll cycle ends where a request comes again. The columns are those that the first cycles show.
class WidePrinter final : public View {
public:
    WidePrinter(TextBuffer& out, const TrafficLayout& layout)
        : out_(&out), time_label_(layout.time_label), notice_(layout.notice) {}

    bool on_stream(const capture::Stream& stream, bool first_bus) override {
        bus_ = first_bus ? "" : stream.bus + ' ';
        return true;
    }

    void on_frame(const analyze::Frame& frame) override {
        if (frame.role == analyze::Role::request && returns_values(frame.body[1])) {
            const std::string request = bus_ + to_hex(frame.body);
            if (asked_.contains(request) || asked_.size() >= most_columns) {
                end_row();
            }
            if (asked_.empty()) {
                row_.time = frame.time && time_label_ ? time_label_(*frame.time) : csv_time(frame.time);
            }
            asked_.insert(request);
        } else if (frame.is_reply() && returns_values(frame.body[1])) {
            for (const analyze::Item& item : analyze::items_of(frame)) {
                add(frame.body[0], item);
            }
        }
    }

    void finish(const stats::Statistics& /*statistics*/) override {
        end_row();
        print_rows();
    }

private:
    static constexpr std::size_t rows_for_the_head = 1000;
    static constexpr std::size_t most_columns = 2000;

    struct Row {
        std::string time;
        std::map<std::size_t, std::string> cells;
    };

    void add(std::uint8_t unit, const analyze::Item& item) {
        if (item.value != nullptr && item.value->quality != device::Value::Quality::whole) {
            return;
        }
        const std::string_view uom = item.value != nullptr ? item.value->uom : "";
        const std::string name =
            fmt::format("{}{}:{}{}", bus_, unit, item.name, uom.empty() ? "" : fmt::format(" ({})", uom));
        if (!columns_.contains(name) && (has_head_ || names_.size() >= most_columns)) {
            if (!std::exchange(told_of_late_, true)) {
                notice_(
                    fmt::format("warning: {} and other values that come this late get no column: there are at most {}, "
                                "from the first {} rows",
                                name, most_columns, rows_for_the_head));
            }
            return;
        }
        const auto [place, fresh] = columns_.try_emplace(name, names_.size());
        if (fresh) {
            names_.push_back(name);
        }
        row_.cells[place->second] = item.value == nullptr || item.value->invalid.empty() ? item.text : "";
    }

    void end_row() {
        if (!asked_.empty()) {
            rows_.push_back(std::exchange(row_, {}));
        }
        asked_.clear();
        if (has_head_ || rows_.size() >= rows_for_the_head) {
            print_rows();
        }
    }

    void print_rows() {
        if (!std::exchange(has_head_, true)) {
            append_csv(*out_, {names_.begin(), names_.end()});
        }
        for (const Row& row : std::exchange(rows_, {})) {
            std::vector<std::string_view> cells(names_.size());
            cells[0] = row.time;
            for (const auto& [column, text] : row.cells) {
                cells[column] = text;
            }
            append_csv(*out_, cells);
        }
    }

    TextBuffer* out_;
    TimeLabel time_label_;
    Notice notice_;
    std::string bus_;
    std::vector<std::string> names_{"time"};
    std::map<std::string, std::size_t> columns_;
    std::set<std::string> asked_;  ///< In this cycle
    Row row_;
    std::vector<Row> rows_;
    bool has_head_ = false;
    bool told_of_late_ = false;
};

}  // namespace

std::unique_ptr<View> wide_printer(TextBuffer& out, const TrafficLayout& layout) {
    return std::make_unique<WidePrinter>(out, layout);
}

}  // namespace fbus::render
