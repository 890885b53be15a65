// Keeps all that the analyzer tells as numbered rows, which the page filters and asks for a screenful at a time.
#pragma once

#include <deque>
#include <map>

#include "analyze/decoding/sunspec_chains.hpp"
#include "analyze/decoding/value_decoder.hpp"
#include "pipeline/stream_splitter.hpp"
#include "plots.hpp"
#include "render/view.hpp"

namespace fbus::web {

/// A row passes with the whole of its exchange: the request, the reply and what was found about them.
struct Filter {
    std::optional<std::size_t> bus;
    std::optional<std::uint8_t> unit;
    std::string fault;  ///< A finding's code, "any" for all warnings and errors, or empty
    std::optional<std::size_t> series;
    Window window;
};

class Conversation final : public render::View {
public:
    static constexpr std::size_t most_rows = 1'000'000;
    static constexpr std::size_t most_text = 400'000'000;

    /// `first` is the first stream, with the number 0 if the input names none.
    Conversation(std::string source, const capture::Stream& first, pipeline::SetupFor setup_for);

    /// The first three throw Error at the limits above.
    void on_frame(const analyze::Frame& frame) override;
    void on_junk(const analyze::Junk& junk) override;
    void on_finding(const analyze::Finding& finding) override;
    bool on_stream(const capture::Stream& stream, bool first_bus) override;

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] bool is_nearly_full() const;
    [[nodiscard]] const Plots& plots() const { return plots_; }
    /// From the first row to the last.
    [[nodiscard]] Window extent() const { return rows_.empty() ? Window{0, 0} : extent_; }
    /// The message of the first finding of this code on this bus.
    [[nodiscard]] std::string_view example(std::size_t bus, analyze::Code code) const;

    /// Chooses the rows that positions count through, and returns how many there are.
    std::size_t select(const Filter& filter);
    /// The position of the row nearest to `near` among those that match the filter themselves; with no `near`, the
    /// first of those.
    [[nodiscard]] std::optional<std::size_t> position_of(const Filter& filter, std::optional<Place> near) const;
    void put_rows(JsonWriter& json, std::size_t position, std::size_t count) const;
    /// The row with its bytes and its fields. Throws std::out_of_range.
    void put_detail(JsonWriter& json, std::size_t position);

private:
    /// A part of `store_`.
    struct Stored {
        std::uint32_t at = 0;
        std::uint32_t size = 0;
    };
    struct Row {
        enum class Kind : std::uint8_t { frame, junk, finding };

        std::uint64_t offset = 0;
        Timestamp time = never;
        Duration latency = never;
        Stored bytes;
        Stored body;
        Stored request;  ///< Its body
        Stored text;
        std::uint32_t exchange = 0;  ///< The row that opened it
        std::uint32_t stream = 0;
        std::uint32_t first_finding = 0;
        std::uint32_t findings = 0;
        device::Range range{.count = 0};  ///< What it asks for or carries
        std::optional<std::uint8_t> unit;
        Kind kind = Kind::frame;
        analyze::Role role = analyze::Role::unknown;
        Protocol protocol = Protocol::rtu;
        bool request_is_sure = false;
        bool has_values = false;
        bool has_decoder = false;
    };
    struct KeptFinding {
        analyze::Code code;
        analyze::Severity severity;
        Stored message;
    };
    struct KeptStream {
        std::string name;
        std::size_t bus = 0;
        capture::Header header;
        std::vector<std::uint32_t> rows;  ///< Its frames and junk, so by offset
    };
    /// A unit's values as they stood at some row. A scale or a sign of validity may come from any earlier frame.
    struct Redecoding {
        std::size_t bus = 0;
        std::uint8_t unit = 0;
        std::size_t next_row = 0;
        std::map<std::uint32_t, analyze::ValueDecoder> decoders;  ///< By stream, as in the pipeline
        std::shared_ptr<analyze::SunSpecChains> chains = std::make_shared<analyze::SunSpecChains>();
    };

    Stored keep(std::string_view text);
    Stored keep(ByteView bytes);
    [[nodiscard]] std::string_view text_of(Stored part) const;
    [[nodiscard]] ByteView bytes_of(Stored part) const;

    Row& add_row(Row::Kind kind, std::uint64_t offset, std::optional<Timestamp> time, std::optional<std::uint8_t> unit);
    Row& add_run(Row::Kind kind, const analyze::ByteRun& run);
    void add_finding(Row& row, const analyze::Finding& finding);
    void join(Row& row, std::uint64_t offset) const;
    [[nodiscard]] Place place_of(std::size_t index) const;
    [[nodiscard]] bool has_fault(const Row& row, std::string_view fault) const;
    [[nodiscard]] bool touches(const Row& row, const Series& series) const;
    void put_row(JsonWriter& json, std::size_t index) const;
    void restore(const Row& row, analyze::Frame& frame) const;
    void redecode(std::uint32_t index, analyze::Frame& frame);

    std::string source_;
    pipeline::SetupFor setup_for_;
    std::deque<Row> rows_;
    std::deque<KeptFinding> findings_;
    TextBuffer store_;
    std::vector<KeptStream> streams_;
    std::map<std::uint64_t, std::uint32_t> stream_indexes_;  ///< By the stream's number
    std::map<std::string, std::size_t> bus_indexes_;
    std::map<std::pair<std::size_t, analyze::Code>, Stored> examples_;
    std::uint32_t stream_ = 0;
    Window extent_{Window{}.to, Window{}.from};
    Plots plots_;
    std::vector<std::uint32_t> selected_;
    Redecoding redecoding_;
};

}  // namespace fbus::web
