// The printed form of the traffic: which events are shown, whose they are, and the summary at the end.
#pragma once

#include <deque>

#include "base/error.hpp"
#include "base/output_file.hpp"
#include "pipeline/filter.hpp"
#include "render/output_format.hpp"
#include "render/summary.hpp"
#include "render/view.hpp"

namespace fbus::pipeline {

struct Printing {
    const render::OutputFormat* format = &render::text_format;
    render::TrafficLayout layout;
    bool traffic = true;  ///< A line for each frame or value
    Filter filter;
    /// If set, it is told what is printed. Then the filter passes whole exchanges, as it does with points or a context.
    render::View* also_told = nullptr;
    Notice notice;
    /// If set, a summary follows at the end and suggests these decoders. It must outlive the output.
    const device::Catalog* summary = nullptr;
    OutputFile::Sink sink;
};

class TrafficOutput {
public:
    explicit TrafficOutput(Printing printing);

    /// On a shared port: the bytes from `offset` on are of this client's exchange.
    void set_client(std::uint64_t offset, const std::string& name);

    void on_stream(const capture::Stream& stream, bool first_bus);
    void on_stream_end(const capture::Stream& stream);
    void on_read(const Read& read);
    void on_skipped(std::uint64_t end);
    void on_frame(const analyze::Frame& frame);
    void on_junk(const analyze::Junk& junk);
    void on_finding(const analyze::Finding& finding);

    /// Whether it is time to flush.
    [[nodiscard]] bool is_full() const { return out_.size() >= std::size_t{64} * 1024; }
    void flush();
    /// What the printer still holds, and then any summary.
    void print_summary(const render::BusSummaries& buses);

private:
    [[nodiscard]] bool passes(std::optional<std::uint8_t> unit, std::optional<std::uint8_t> function) const;
    void name_client(std::uint64_t offset);

    Printing printing_;
    TextBuffer out_;
    std::unique_ptr<render::View> printer_;  ///< Null if only the summary is printed
    std::unique_ptr<render::View> selector_;
    render::View* taker_;                                        ///< The selector if there is one, else the printer
    std::deque<std::pair<std::uint64_t, std::string>> clients_;  ///< The latest, each with the offset where it begins
    bool filters_;                                               ///< Frames are filtered here, one by one
    bool printed_ = false;
};

}  // namespace fbus::pipeline
