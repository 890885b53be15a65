// The base of the printers, which show every stream of a capture and say which each line belongs to.
#pragma once

#include "base/json_writer.hpp"
#include "render/format.hpp"
#include "render/view.hpp"

namespace fbus::render {

class StreamPrinter : public View {
public:
    bool on_stream(const capture::Stream& stream, bool first_bus) override;
    /// A client is shown as a stream is, but its key in JSON is "client".
    void on_client(const std::string& name) override;

protected:
    /// Empty for an input that names no streams.
    [[nodiscard]] const std::string& bus() const { return bus_; }

    void put_stream(JsonWriter& json) const {
        if (!name_.empty()) {
            json.key(names_clients_ ? "client" : "stream").string(name_);
        }
    }
    /// A line with the stream's name, if the line before was another stream's.
    void put_heading(TextBuffer& out, Style style) {
        if (number_ != headed_) {
            append_heading(out, style);
        }
    }
    /// The row of names. With `streams`, it and each later row end with the stream.
    void put_csv_names(TextBuffer& out, std::vector<std::string_view> names, bool streams);
    /// Throws Error if there is no column for a stream that needs one.
    void put_csv_row(TextBuffer& out, std::vector<std::string_view> cells) const;

private:
    void append_heading(TextBuffer& out, Style style);

    std::string name_;
    std::string bus_;
    std::uint64_t number_ = 0;  ///< Of the stream or the client
    std::uint64_t headed_ = 0;
    bool has_column_ = false;
    bool names_clients_ = false;
};

}  // namespace fbus::render
