// The base of the printers that show traffic as a line for each value.
#pragma once

#include <unordered_map>

#include "analyze/decoding/samples.hpp"
#include "render/traffic/stream_printer.hpp"

namespace fbus::render {

class ValuePrinter : public StreamPrinter {
public:
    /// With `changes_only`, only the values that differ from the last time are shown.
    ValuePrinter(TextBuffer& out, bool changes_only) : out_(&out), changes_only_(changes_only) {}

    void on_frame(const analyze::Frame& frame) final;

protected:
    /// `value` is empty for a bare register or bit.
    virtual void put(TextBuffer& out, const analyze::Frame& frame, const analyze::Item& item,
                     const device::Value& value) = 0;

private:
    bool has_changed(const analyze::Frame& frame, const analyze::Item& item);

    TextBuffer* out_;
    bool changes_only_;
    std::unordered_map<std::size_t, std::size_t> last_;
};

}  // namespace fbus::render
