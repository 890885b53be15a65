#include "render/traffic/stream_printer.hpp"

#include "base/append.hpp"
#include "base/csv.hpp"
#include "base/error.hpp"
#include "render/traffic/printers.hpp"

namespace fbus::render {

std::string csv_time(std::optional<Timestamp> time) {
    TextBuffer text;
    if (time) {
        append_fixed(text, *time, std::chrono::seconds{1}, 6);
    }
    return text.take();
}

bool StreamPrinter::on_stream(const capture::Stream& stream, bool /*first_bus*/) {
    name_ = stream.name;
    bus_ = stream.bus;
    number_ = stream.number;
    return true;
}

void StreamPrinter::on_client(const std::string& name) {
    names_clients_ = true;
    if (name != name_) {
        name_ = name;
        number_ = name.empty() ? headed_ : std::hash<std::string>{}(name);
    }
}

void StreamPrinter::append_heading(TextBuffer& out, Style style) {
    headed_ = number_;
    style.append(out, Style::dim, "-- " + (name_.empty() ? "the first bus" : name_));
    out += '\n';
}

void StreamPrinter::put_csv_names(TextBuffer& out, std::vector<std::string_view> names, bool streams) {
    has_column_ = streams;
    if (streams) {
        names.emplace_back("stream");
    }
    append_csv(out, names);
}

void StreamPrinter::put_csv_row(TextBuffer& out, std::vector<std::string_view> cells) const {
    if (has_column_) {
        cells.emplace_back(name_);
    } else if (!name_.empty()) {
        throw Error(Failure::input,
                    "a second bus, " + name_ + ", comes too late in the pipe to get a column in the CSV",
                    "give the capture as a file");
    }
    append_csv(out, cells);
}

}  // namespace fbus::render
